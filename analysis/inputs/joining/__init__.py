"""A second file joined to the counts: populations, or the weights of a standard population."""
