"""The errors that mkptk raises on purpose, and checks of common arguments."""

import numbers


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


def check_whole(name: str, value: object, lowest: int, highest: int = 2**62) -> None:
    if type(value) is int and lowest <= value <= highest:  # The abstract types are slow to check.
        return
    if (
        isinstance(value, bool)
        or not isinstance(value, numbers.Integral)
        or not lowest <= int(value) <= highest
    ):
        limits = f"from {lowest} to {highest}" if highest < 2**62 else f"of at least {lowest}, below 2^62"
        raise InputError(f"{name} must be a whole number {limits}, not {shorten(value)}")


def check_seconds(name: str, value: object) -> None:
    if isinstance(value, bool) or not isinstance(value, (float, numbers.Real)) or not float(value) > 0:
        raise InputError(f"{name} must be a number of seconds above 0, not {shorten(value)}")
