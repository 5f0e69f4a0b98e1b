"""The explorer of the GH prior: its controls, its states and its code."""
