"""The lessons and the explorer, which both the pages and the course file show."""
