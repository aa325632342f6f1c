"""Tests of whether methods differ. Where there is too little data, a sentence says so.

The rank tests follow Demšar (2006): they take one number a method and instance, the mean gap over
the seeds, because runs on one instance are not independent evidence about other instances.
"""

import itertools
import math
import warnings
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from mkptk.kernels.arrays import Floats

ALPHA = 0.05
_FEWEST_FOR_WILCOXON = 6  # with fewer differences, no two-sided p-value can be below 0.05
_MOST_FOR_EXACT = 50
_MOST_FOR_ALL_SIGNS = 13  # with ties every pattern of signs is tried, which past this takes too long
_PAIR_COLUMNS = [
    "first",
    "second",
    "wins",
    "ties",
    "losses",
    "effect_size",
    "wilcoxon_p",
    "holm_p",
    "welch_t",
    "welch_p",
    "note",
]


class Test(NamedTuple):
    sentence: str
    statistic: float | None = None
    p_value: float | None = None


@dataclass(frozen=True)
class Statistics:
    instances: int  # those on which every method has run
    mean_ranks: dict[str, float]
    friedman: Test
    anova: Test
    pairs: pd.DataFrame

    @property
    def differing(self) -> set[frozenset[str]]:
        """The pairs that Wilcoxon's test with Holm's correction tells apart."""
        significant = self.pairs[self.pairs["holm_p"] < ALPHA]
        return set(map(frozenset, zip(significant["first"], significant["second"], strict=True)))

    @property
    def bars(self) -> list[list[str]]:
        """The longest runs of methods, by mean rank, in which no pair differs."""
        order, differing = sorted(self.mean_ranks, key=self.mean_ranks.__getitem__), self.differing
        bars: list[list[str]] = []
        for first in range(len(order)):
            run = [order[first]]
            for method in order[first + 1 :]:
                if any(frozenset((method, other)) in differing for other in run):
                    break
                run.append(method)
            if len(run) > 1 and not (bars and run[-1] == bars[-1][-1]):
                bars.append(run)
        return bars

    @property
    def instances_needed(self) -> int:
        """The fewest on which any pair could differ: winning all n gives p = 2 / 2**n, before Holm."""
        return math.floor(math.log2(2 * max(1, len(self.pairs)) / ALPHA)) + 1

    @property
    def lack_of_power(self) -> str | None:
        if len(self.pairs) and self.instances < self.instances_needed:
            return (
                f"With {self.instances} instance(s), no difference among these methods "
                f"can be significant. That takes at least {self.instances_needed}."
            )
        return None


def analyse(runs: pd.DataFrame) -> Statistics:
    methods = list(runs["method"].unique())
    # Rounded, so that the order of a sum cannot break a tie.
    means = runs.pivot_table("gap_percent", "instance", "method", "mean")[methods].dropna()
    means = means.map(lambda gap: float(f"{gap:.12g}"))
    n = len(means)
    ranks = means.rank(axis=1).mean().to_dict() if n else {}
    samples = {
        str(method): group.to_numpy(dtype=float)
        for method, group in runs.groupby("method", sort=False)["gap_percent"]
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # scipy warns of near-constant samples, which gaps of 0 make.
        return Statistics(
            n,
            ranks,
            friedman(means.to_numpy()),
            anova(list(samples.values())),
            _pairs(means, samples),
        )


def friedman(gaps: Floats) -> Test:
    """`gaps` has a row an instance and a column a method."""
    n, k = gaps.shape
    if k < 3 or n < 2:
        return Test("Friedman's test needs at least three methods and two instances.")
    if (gaps == gaps[:, :1]).all():
        return Test("Friedman's test does not apply: all methods tie on every instance.")
    statistic, p_value = map(float, stats.friedmanchisquare(*gaps.T))
    caution = " With so few instances, that p-value is rough." if n < 10 else ""
    return Test(
        f"Friedman's test on {n} instances: χ² = {statistic:.4g}, {_verdict(p_value)}{caution}",
        statistic,
        p_value,
    )


def anova(samples: list[Floats]) -> Test:
    if len(samples) < 2 or min(map(len, samples)) < 2:
        return Test("ANOVA needs at least two methods with two runs each.")
    if not any(np.ptp(sample) for sample in samples):
        return Test("ANOVA does not apply: no method's gap varies from run to run.")
    statistic, p_value = map(float, stats.f_oneway(*samples))
    return Test(
        f"One-way ANOVA on all runs' gaps: F = {statistic:.4g}, {_verdict(p_value)}", statistic, p_value
    )


def wilcoxon_p(differences: Floats) -> float:
    """The method is named, since scipy's own choice under ties depends on its version."""
    n, tied = len(differences), len(np.unique(np.abs(differences))) < len(differences)
    method: Any = "approx"
    if n <= _MOST_FOR_EXACT and not tied:
        method = "exact"
    elif n <= _MOST_FOR_ALL_SIGNS:
        method = stats.PermutationMethod(n_resamples=2**n)
    return float(stats.wilcoxon(differences, correction=False, method=method).pvalue)


def holm(p_values: Floats) -> Floats:
    order = np.argsort(p_values)
    adjusted = np.empty(len(p_values))
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(p_values), 0, -1))
    return np.minimum(adjusted, 1.0)


def rank_biserial(advantages: Floats) -> float:
    """From -1 to 1: the share of signed-rank weight for the first method, less the share against it."""
    differing = advantages[advantages != 0]
    ranks = stats.rankdata(np.abs(differing))
    return float(np.sign(differing) @ ranks / ranks.sum()) if len(differing) else 0.0


def _verdict(p_value: float) -> str:
    return f"p = {p_value:.3g}. " + (
        "The methods differ." if p_value < ALPHA else "That shows no difference at the 5 % level."
    )


def _pairs(means: pd.DataFrame, samples: dict[str, Floats]) -> pd.DataFrame:
    rows = []
    for first, second in itertools.combinations(samples, 2):
        advantages = np.array([float(f"{gap:.10g}") for gap in means[second] - means[first]])
        wins, losses = int((advantages > 0).sum()), int((advantages < 0).sum())
        notes, p_value, welch = [], np.nan, (np.nan, np.nan)
        if wins + losses:
            p_value = wilcoxon_p(advantages[advantages != 0])
        if wins + losses < _FEWEST_FOR_WILCOXON:
            notes.append("Too few instances differ for Wilcoxon's test to show anything.")
        a, b = samples[first], samples[second]
        if min(len(a), len(b)) >= 2 and (np.ptp(a) or np.ptp(b)):
            welch = stats.ttest_ind(a, b, equal_var=False)[:2]
        else:
            notes.append("Welch's test needs gaps that vary.")
        ties = len(advantages) - wins - losses
        rows.append(
            [
                first,
                second,
                wins,
                ties,
                losses,
                rank_biserial(advantages),
                p_value,
                np.nan,
                *welch,
                " ".join(notes),
            ]
        )
    pairs = pd.DataFrame(rows, columns=_PAIR_COLUMNS)
    p_values = pairs["wilcoxon_p"].to_numpy(dtype=float)
    # A pair that ties everywhere still counts among the comparisons.
    return pairs.assign(holm_p=np.where(np.isnan(p_values), np.nan, holm(np.nan_to_num(p_values, nan=1.0))))
