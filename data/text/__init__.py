"""What cells and headers say: strings, numerals and the words that name things."""
