"""The error that the command line shows as one message, without a traceback."""


class InputError(ValueError):
    """Something that the user can mend. `key` names the parameter at fault, if one is."""

    def __init__(self, message: str, key: str | None = None) -> None:
        super().__init__(message)
        self.key = key
