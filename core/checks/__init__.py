"""From a fit to flags and warnings."""
