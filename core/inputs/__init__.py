"""What callers pass in: checked, and grouped into cells."""
