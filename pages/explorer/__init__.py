"""The prior and posterior explorer."""
