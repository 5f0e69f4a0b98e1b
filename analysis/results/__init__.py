"""What an analysis gives back: the output table, effects, groups and comparisons."""
