"""The one error that readers raise."""

from .messages import Question


class DataError(ValueError):
    """A file or table cannot be used. The message is plain text, fit to show to its owner.

    Where an answer would let the work go on, `question` has the choices.
    """

    def __init__(self, *args: object, question: Question | None = None) -> None:
        super().__init__(*args)
        self.question = question
