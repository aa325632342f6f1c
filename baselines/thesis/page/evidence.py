"""Means, intervals and verdicts from the recorded runs."""

import functools
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

RESULTS = Path(__file__).parents[2] / "results"


@functools.cache
def runs(*studies):
    table = pd.concat(pd.read_csv(RESULTS / f"thesis_{study}.csv") for study in studies)
    index = table["instance"].str.extract(r"^cb.*_(\d)\d$")[0]
    return table.assign(
        tightness=index.map({"0": 0.25, "1": 0.5, "2": 0.75}),
        family=table["instance"].str.rstrip("0123456789"),
        hit=100.0 * (table["value"] >= table["reference"]),
    )


def sample(table, method, column="gap_percent"):
    """One number an instance, its mean over the seeds. With one instance, one number a seed."""
    own = table[table["method"] == method]
    if own.empty:
        raise KeyError(f"no runs of {method}")
    return own.groupby("instance" if own["instance"].nunique() > 1 else "seed")[column].mean()


def half_width(values):
    """Of the 95 % t interval for the mean."""
    return float(stats.t.ppf(0.975, len(values) - 1) * values.std(ddof=1) / np.sqrt(len(values)))


def number(value, like=None):
    size = abs(value if like is None else like)
    return f"{value:.{2 if size >= 0.1 else 3 if size >= 0.01 else 4}f}".replace("-", "−") if size else "0"


def interval(values):
    mean, half = values.mean(), half_width(values)
    return f"{number(mean)} ± {number(half, mean)}" if half else number(mean)


def gap(table, method):
    return interval(sample(table, method))


class Lead(NamedTuple):
    """How many points of gap one method gains on another, paired by instance."""

    gains: pd.Series

    @property
    def verdict(self):
        if abs(self.gains.mean()) <= half_width(self.gains):
            return "cannot be told"
        return "holds" if self.gains.mean() > 0 else "does not"

    def __str__(self):
        return interval(self.gains)


def lead(table, method, rival):
    return Lead(sample(table, rival) - sample(table, method))


def beats(table, method, *rivals):
    """The verdict on "`method` beats every rival", with its lead over the one that decides that."""
    order = ["does not", "cannot be told", "holds"]
    leads = [lead(table, method, rival) for rival in rivals]
    weakest = min(leads, key=lambda found: (order.index(found.verdict), found.gains.mean()))
    return f"**{weakest.verdict}** ({weakest})"


def anova(first, second):
    found = stats.f_oneway(first, second)
    return f"F = {found.statistic:.1f}, p = {found.pvalue:.1g}"
