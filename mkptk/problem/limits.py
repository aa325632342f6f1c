"""The sizes past which input is refused, before the memory for it is taken."""

from mkptk.errors import InputError, shorten

MAX_ITEMS = 5_000_000
MAX_RESOURCES = 1_000_000
MAX_COEFFICIENTS = 100_000_000
MAX_FILE_BYTES = 2 * 2**30
MAX_TABLE_COLUMNS = 100_000
MAX_WORKBOOK_BYTES = 2**30  # unpacked
# CP-SAT refuses a row that sums to 2**62, and int64 needs one spare bit for differences.
MAX_WHOLE_SUM = 2**62 - 1
MAX_QUANTITY = 2**53
MAX_EXPONENT = 150


def check_size(n_items: int, n_resources: int, n_held: int | None = None) -> None:
    """`n_held` is the number of weights, if they are sparse."""
    for count, limit, what in (
        (n_items, MAX_ITEMS, "items"),
        (n_resources, MAX_RESOURCES, "resources"),
        (n_items * n_resources if n_held is None else n_held, MAX_COEFFICIENTS, "coefficients"),
    ):
        if count > limit:
            raise InputError(f"{shorten(count)} {what} are more than the limit of {limit:,}")
