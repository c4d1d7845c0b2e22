"""The errors that a request can meet, wherever it is computed."""


class IntercutError(Exception):
    """The base of every error that Intercut raises on purpose."""


class InvalidRequest(IntercutError, ValueError):
    """`field` breaks `rule`. Sending the same request again cannot help."""

    def __init__(self, field: str, rule: str) -> None:
        super().__init__(field, rule)
        self.field = field
        self.rule = rule

    def __str__(self) -> str:
        return f"{self.field}: {self.rule}"


class DeadlineExceeded(IntercutError, TimeoutError):
    """The time given to a request ran out before its answer was ready."""
