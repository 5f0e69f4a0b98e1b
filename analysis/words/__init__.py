"""The verdict, notes and warnings, from results. Nothing here computes a statistic."""
