"""From a table's columns to counts."""
