"""Table → Description: the one place where anything about a table is guessed."""
