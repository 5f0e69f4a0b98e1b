"""What belongs to the whole server and to no page: its start, its upload budget, its tidying."""
