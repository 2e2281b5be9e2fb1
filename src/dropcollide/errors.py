"""The two ways in which a run goes wrong."""


class InputError(ValueError):
    """Something that the user can mend. `key` names the parameter at fault, if one is."""

    def __init__(self, message: str, key: str | None = None) -> None:
        super().__init__(message)
        self.key = key


class SolverError(RuntimeError):
    """A computation that broke down. It becomes the outcome `failed`, with this as its reason."""
