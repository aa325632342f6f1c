"""What a worker tells its sandbox before a run's record is ready."""

import enum
from collections.abc import Callable
from typing import NamedTuple

from mkptk.comparison.execution.jobs import Record


class Notice(enum.Enum):
    ALIVE = enum.auto()  # the method has handed in a selection, or is still compiling
    WARMED_UP = enum.auto()
    STARTED = enum.auto()  # the run's clock
    REPLACE_WORKER = enum.auto()  # after this run


class Interim(NamedTuple):
    """An improvement that came on time: the record if the run ends here. Its trace has only this step."""

    record: Record


Tell = Callable[[Notice | Interim], None]
