"""The errors that mkptk raises on purpose."""


class InputError(ValueError):
    """Bad input or usage. The message names the place and the mend."""


class SolverError(RuntimeError):
    """A solver, a download or a study failed although its input was valid."""


def shorten(value: object, width: int = 40) -> str:
    """Quote a piece of the user's input, cut so that it cannot flood a message."""
    if isinstance(value, int) and value.bit_length() > 256:
        return "a number of more than 70 digits"
    text = repr(value) if isinstance(value, str) else str(value)
    return text if len(text) <= width else text[: width - 3] + "..."
