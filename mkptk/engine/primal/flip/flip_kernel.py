"""A tabu search over single flips, which may break rows. A row's weight grows while it stays broken.

Each flip's effect on the value and on the weighted overload is kept up to date, so choosing one is a scan.
"""

from typing import NamedTuple

import numpy as np

from mkptk.engine.primal.flip.state import Followers, Limits, Walk
from mkptk.kernels.arrays import Bools
from mkptk.kernels.jit import inline, kernel
from mkptk.kernels.rng import below


class Recipe(NamedTuple):
    tenure: int  # the most steps for which a flip may not be undone
    growth: float  # of a broken row's weight, at a local optimum
    boost: float  # of the profit's weight, at one that is no better than the walk's best


@kernel
def start(walk: Walk, x: Bools) -> None:
    """From a walk that stands at no item, as a new one does, or at any selection."""
    limits, followers, counters = walk.limits, walk.followers, walk.counters
    for item in range(len(x)):
        if (walk.signs[item] < 0) != x[item]:
            _shift_followers(followers, item, 1 if x[item] else -1)
            counters.value += walk.profits[item] * (1 if x[item] else -1)
        walk.signs[item], walk.tabu[item] = -1 if x[item] else 1, 0
        walk.gains[item], walk.penalties[item] = walk.signs[item] * walk.profits[item], 0.0
    for link in range(len(followers.gains)):
        followers.gains[link] = 0
    for follower in range(len(followers.values)):
        _update_follower(walk, follower)
    counters.broken, counters.appeal, counters.best, counters.best_step = 0, 1.0, -(2**62), counters.step
    for row in range(len(limits.slacks)):
        slack = limits.rows.limits[row]
        for at in range(limits.rows.starts[row], limits.rows.starts[row + 1]):
            slack -= limits.rows.entries[at] * x[limits.rows.items[at]]
        limits.slacks[row], limits.weights[row] = slack, 0.0
        _add_weight(walk, row, limits.units[row])
        if slack < 0:
            _list_as_broken(walk, row)


@kernel
def advance(walk: Walk, recipe: Recipe, work: int) -> None:
    """For about `work` nanoseconds. Each selection that fits and meets the goal is copied to `best`."""
    counters, limits = walk.counters, walk.limits
    end = counters.work + work
    while counters.work < end:
        if not counters.broken and counters.value > counters.best:
            counters.best, counters.best_step = counters.value, counters.step
            if counters.value >= counters.goal:
                counters.goal = counters.value + 1
                for item in range(len(walk.best)):
                    walk.best[item] = walk.signs[item] < 0
        item, score = _best_flip(walk)
        if score <= 0:
            for row in limits.broken[: counters.broken]:
                _add_weight(
                    walk,
                    row,
                    recipe.growth * (limits.weights[row] + 0.1 * counters.appeal * limits.units[row]),
                )
        if score <= 0 and counters.value <= counters.best:
            counters.appeal *= 1 + recipe.boost
        if counters.appeal > 1e4 or abs(score) > 1e30:
            _rescale(walk)
        counters.step += 1
        if item >= 0:
            _flip(walk, item)
            walk.tabu[item] = counters.step + 1 + below(walk.stream, recipe.tenure)


@inline
def _best_flip(walk: Walk) -> tuple[int, float]:
    """The scan starts anywhere, so that ties fall at random."""
    n, appeal, step = len(walk.signs), walk.counters.appeal, walk.counters.step
    first, best, top = below(walk.stream, n), -1, -np.inf
    for low, high in ((first, n), (0, first)):
        for item in range(np.uint64(low), np.uint64(high)):
            score = appeal * walk.gains[item] - walk.penalties[item]
            if score > top and walk.tabu[item] <= step:
                best, top = int(np.int64(item)), score
    walk.counters.work += 50 + n
    return best, top if best >= 0 else 0.0


@inline
def _flip(walk: Walk, item: int) -> None:
    limits, followers, sign, penalty = walk.limits, walk.followers, walk.signs[item], walk.penalties[item]
    for at in range(limits.columns.starts[item], limits.columns.starts[item + 1]):
        _move_slack(walk, limits.columns.items[at], -sign * limits.columns.entries[at])
    walk.signs[item], walk.penalties[item] = -sign, -penalty
    walk.counters.value += sign * walk.profits[item]
    walk.gains[item] -= 2.0 * sign * walk.profits[item]
    _shift_followers(followers, item, sign)
    for at in range(followers.neighbours.starts[item], followers.neighbours.starts[item + 1]):
        _update_follower(walk, followers.neighbours.items[at])


@inline
def _move_slack(walk: Walk, row: int, change: int) -> None:
    limits, counters = walk.limits, walk.counters
    before, after = limits.slacks[row], limits.slacks[row] + change
    limits.slacks[row] = after
    if after < 0 <= before:
        _list_as_broken(walk, row)
    elif before < 0 <= after:
        counters.broken -= 1
        last = limits.broken[counters.broken]
        limits.broken[limits.places[row]], limits.places[last] = last, limits.places[row]
    counters.work += 5
    if min(before, after) < limits.largest[row]:
        weight, shift = limits.weights[row], min(after, 0) - min(before, 0)
        for at in _entries(limits, row):
            item = np.uint64(limits.rows.items[at])
            use = walk.signs[item] * limits.rows.entries[at]
            walk.penalties[item] += weight * (shift + min(before - use, 0) - min(after - use, 0))
        counters.work += 3 * (limits.rows.starts[row + 1] - limits.rows.starts[row]) // 2


@inline
def _entries(limits: Limits, row: int) -> range:
    """Unsigned indices need no check for negative ones."""
    return range(np.uint64(limits.rows.starts[row]), np.uint64(limits.rows.starts[row + 1]))


@inline
def _list_as_broken(walk: Walk, row: int) -> None:
    walk.limits.broken[walk.counters.broken], walk.limits.places[row] = row, walk.counters.broken
    walk.counters.broken += 1


@inline
def _add_weight(walk: Walk, row: int, weight: float) -> None:
    limits, slack = walk.limits, walk.limits.slacks[row]
    limits.weights[row] += weight
    for at in _entries(limits, row):
        item = np.uint64(limits.rows.items[at])
        walk.penalties[item] += weight * (
            min(slack, 0) - min(slack - walk.signs[item] * limits.rows.entries[at], 0)
        )
    walk.counters.work += 5 + limits.rows.starts[row + 1] - limits.rows.starts[row]


@inline
def _rescale(walk: Walk) -> None:
    """Before the weights overflow. This also clears the rounding errors of the running sums."""
    limits, appeal = walk.limits, walk.counters.appeal
    for item in range(len(walk.penalties)):
        walk.penalties[item] = 0.0
    for row in range(len(limits.weights)):
        weight, limits.weights[row] = min(limits.weights[row] / appeal, 1e6 * limits.units[row]), 0.0
        _add_weight(walk, row, weight)
    walk.counters.appeal = 1.0


@inline
def _shift_followers(followers: Followers, item: int, sign: int) -> None:
    for at in range(followers.columns.starts[item], followers.columns.starts[item + 1]):
        followers.slacks[followers.columns.items[at]] -= sign * followers.columns.entries[at]


@inline
def _allowed(slack: int, entry: int, upper: int) -> int:
    return max(0, min(upper, slack if entry == 1 else slack // entry))


@inline
def _update_follower(walk: Walk, follower: int) -> None:
    """Its value is the least that any of its rows allows. The runner-up shows what a flip makes of it."""
    followers = walk.followers
    links, profit, upper = followers.links, followers.profits[follower], followers.uppers[follower]
    first, end = followers.first_rows[follower], followers.first_rows[follower + 1]
    least, ties, second = upper, 0, upper
    for row in range(np.uint64(first), np.uint64(end)):
        allowed = _allowed(followers.slacks[row], followers.entries[row], upper)
        second = min(second, max(least, allowed)) if allowed != least else second
        least, ties = min(least, allowed), 1 if allowed < least else ties + (allowed == least)
    walk.counters.value += profit * (least - followers.values[follower])
    followers.values[follower] = least
    low, high = followers.first_links[follower], followers.first_links[follower + 1]
    for link in range(np.uint64(low), np.uint64(high)):
        item, after, untouched = np.uint64(followers.decisions[link]), upper, ties
        starts = links.starts[link], links.starts[link + np.uint64(1)]
        for at in range(np.uint64(starts[0]), np.uint64(starts[1])):
            own = np.uint64(links.items[at])
            slack, entry = followers.slacks[own], followers.entries[own]
            untouched -= _allowed(slack, entry, upper) == least
            after = min(after, _allowed(slack - walk.signs[item] * links.entries[at], entry, upper))
        if starts[1] - starts[0] < end - first:
            after = min(after, least if untouched else second)
        gain = profit * (after - least)
        walk.gains[item] += gain - followers.gains[link]
        followers.gains[link] = gain
    walk.counters.work += 10 + 2 * (end - first) + 4 * (links.starts[high] - links.starts[low])
