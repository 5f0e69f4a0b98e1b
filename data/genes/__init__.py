"""Mutation files, protein changes and the bundled PIK3CA counts."""
