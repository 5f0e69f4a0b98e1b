"""The Gauss hypergeometric prior: its distribution, its model for counts, and its tuning."""
