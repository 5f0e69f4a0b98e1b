"""The one error that readers raise."""


class DataError(ValueError):
    """A file or table cannot be used. The message is plain text, fit to show to its owner."""
