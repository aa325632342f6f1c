"""A label names a variable, and says from which of its two bounds it is measured.

A variable runs from 0 to its span. A complemented one is measured down from its upper bound, so that every
non-basic variable can sit at 0.
"""

from mkptk.kernels.jit import inline

NO_LABEL = -1


@inline
def label_for(variable: int, complemented: bool) -> int:
    return 2 * variable + complemented


@inline
def variable_of(label: int) -> int:
    return label >> 1


@inline
def is_complemented(label: int) -> int:
    """1 or 0."""
    return label & 1


@inline
def complemented_if(label: int, condition: bool) -> int:
    """The same variable, measured from its other bound if the condition holds."""
    return label ^ condition


@inline
def direction(label: int) -> int:
    """1 if a step from the bound lowers the variable, and -1 if it raises it."""
    return 2 * is_complemented(label) - 1
