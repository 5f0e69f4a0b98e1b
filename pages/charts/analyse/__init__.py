"""Charts of a visitor's own counts, for the Analyse page and its report."""
