"""Arguments reach a kernel as they are, or it is not called."""

import pickle
from typing import Annotated, NamedTuple

import numpy as np
import pytest

from mkptk.kernels.arrays import Ints, Shorts3D
from mkptk.kernels.jit import kernel
from mkptk.kernels.records import Record, new_record, record_type

TALLY = record_type(calls=np.int8, total=np.float64)


class Box(NamedTuple):
    cube: Shorts3D
    tally: Annotated[Record, TALLY]
    corner: tuple[int, int, int]


@kernel
def poke(box: Box, steps: Ints | None, factor: float, negates: bool) -> float:
    if steps is not None:
        box.cube[box.corner] += steps[len(steps) - 1] // len(range(0, 1, steps[0]))
    box.tally.calls += 1
    box.tally.total = box.cube[box.corner] * factor * box.cube.size
    return -box.tally.total if negates else box.tally.total


def new_box():
    return Box(np.arange(24, dtype=np.int16).reshape(2, 3, 4), new_record(TALLY), (1, np.int64(1), 2))


def test_every_kind_of_argument_arrives():
    box = new_box()
    assert poke(box, None, 0.5, False) == 18 * 12
    assert poke(box, pickle.loads(pickle.dumps(np.array([1, 2]))), 1, np.True_) == -20 * 24
    assert (box.cube[1, 1, 2], box.tally.item()) == (20, (2, 20 * 24))


def test_a_strided_array_is_read_and_written_all_the_same():
    box = new_box()._replace(cube=np.asfortranarray(new_box().cube))
    assert poke(box, np.broadcast_to(3, 5), 1.0, False) == 21 * 24
    assert (box.cube.sum(), box.cube[1, 1, 2], box.tally["calls"]) == (276 + 3, 21, 1)


@pytest.mark.parametrize(
    "change",
    [
        {"cube": np.zeros((2, 3, 4), np.int32)},
        {"cube": np.zeros((2, 3, 4), ">i2")},
        {"cube": np.zeros(24, np.int16)},
        {"cube": [1]},
        {"tally": new_record(record_type(calls=np.int64))},
        {"tally": np.zeros(1, TALLY)},
        {"corner": (1, 1.0, 1)},
        {"corner": [1, 1, 1]},
    ],
    ids=str,
)
def test_another_type_is_refused(change):
    with pytest.raises(TypeError):
        poke(new_box()._replace(**change), None, 1.0, False)


def test_a_missing_argument_a_huge_number_and_an_error_inside_all_raise():
    with pytest.raises(IndexError):
        poke(new_box(), None, 1.0)
    with pytest.raises(OverflowError):
        poke(new_box()._replace(corner=(2**63, 0, 0)), None, 1.0, False)
    with pytest.raises(RuntimeError, match="kernel"):
        poke(new_box(), np.array([0]), 1.0, False)
