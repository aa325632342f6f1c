"""A label such as PG/SG fills any one of its parts."""

import itertools
import random
from collections import Counter

import pandas as pd
import pytest
from support import SCALE

import mkptk


def read(labels, count, copies=None):
    frame = pd.DataFrame({"name": [f"p{at}" for at in range(len(labels))], "value": 1, "place": labels})
    return mkptk.read(frame.assign(stock=copies or 1), count=count, quantity="stock")


def can_be_dealt(labels, counts, limits):
    places = [
        part.split("/") for label, n in zip(labels, counts, strict=True) for part in label.split(";") * n
    ]
    return any(
        all(low <= dealt[label] <= (99 if high is None else high) for label, (low, high) in limits.items())
        for dealt in map(Counter, itertools.product(*places))
    )


def test_a_selection_fits_exactly_if_its_items_can_be_dealt_to_the_labels():
    outcomes = Counter()
    for seed in range(150 * SCALE):
        rng = random.Random(seed)
        letters = "ABCD"[: rng.randint(2, 4)]
        labels = ["/".join(rng.sample(letters, rng.randint(2, min(3, len(letters))))) for _ in range(3)]
        labels[0] += f";{rng.choice(letters)}" * (seed % 4 == 0)
        labels += letters
        limits = {}
        for label in rng.sample(letters, rng.randint(1, len(letters))):
            low = rng.choice([0, 0, 1, 1, 2])
            limits[label] = low, rng.choice([None, low, low + 1])
        count = {f"place:{label}": ends for label, ends in limits.items()}
        if seed % 5 == 0:
            count["place"] = "..2"
            limits = {
                a: (low, 2 if high is None else min(high, 2))
                for a in letters
                for low, high in [limits.get(a, (0, None))]
            }
        copies = [1, 1 + seed % 2] + [1] * (len(labels) - 2)
        instance = read(labels, count, copies)
        for counts in itertools.product(*(range(most + 1) for most in copies)):
            truth = can_be_dealt(labels, counts, limits)
            assert instance.fits(dict(enumerate(counts))) == truth, (labels, count, counts)
            outcomes[truth] += 1
    assert min(outcomes[True], outcomes[False]) > 2000


@pytest.mark.parametrize("both", ["PG/SG", "sg / pg", "ＰＧ／ＳＧ", "PG|SG", "PG or SG"])
def test_a_part_is_a_label_if_an_item_or_a_count_has_it(caplog, both):
    instance = read([both, "PG", both], ["place:PG=1", "place:SG=1"])
    assert [instance.fits(items) for items in ([0], [0, 1], [0, 2], [0, 1, 2])] == [False, True, True, False]
    assert not caplog.records


@pytest.mark.parametrize(
    ("label", "count", "warns"),
    [
        ("N/A", "place=..1", False),
        ("A/B", ["place=..1", "place:A/B=1"], False),
        ("A, B", "place=..1", True),
        ("A/C", ["place=..1", "place:A=1"], True),
    ],
)
def test_any_other_label_stays_whole(caplog, label, count, warns):
    assert read(["A", "B", label], count).fits([0, 1, 2])
    assert ("a label of its own" in caplog.text) == warns


def test_counts_that_cannot_be_stated_are_refused():
    with pytest.raises(mkptk.InputError, match="at least 2 and at most 1 with place A"):
        read(["A", "B", "A/B"], ["place:A=2..", "place=..1"])
    with pytest.raises(mkptk.InputError, match="too many labels"):
        read(["hub", *(f"t{at}" for at in range(30)), *(f"hub/t{at}" for at in range(30))], "place=..1")
