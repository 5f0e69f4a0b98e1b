"""What can be wrong with a table, and how its owner is told."""
