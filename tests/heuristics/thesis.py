"""The thesis's algorithms in plain Python, on sets of items. Item 0 is the best, and the last the worst.

They throw the same dice in the same order as the compiled methods, so a run of each must match step by step.
Each is a generator of (iteration, selection), for every selection that its method could report.
"""

import math
from collections import deque

import numpy as np


class Knapsack:
    """An instance, the dice, and the operators that the algorithms share."""

    def __init__(self, instance, seed):
        self.profits, self.weights, self.capacities = instance.profits, instance.weights, instance.capacities
        self.n, self.rng = instance.n_items, np.random.default_rng(seed)
        self.state = int(self.rng.integers(0, 2**64, 1, dtype=np.uint64)[0])

    def word(self):
        """SplitMix64."""
        word = self.state = (self.state + 0x9E3779B97F4A7C15) % 2**64
        word = (word ^ word >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        word = (word ^ word >> 27) * 0x94D049BB133111EB % 2**64
        return word ^ word >> 31

    def uniform(self):
        return (self.word() >> 11) / 2**53

    def below(self, count):
        return (self.word() >> 32) * count >> 32

    def normal(self, mean, deviation):
        radius = math.sqrt(-2 * math.log(1 - self.uniform()))
        return mean + deviation * radius * math.cos(2 * math.pi * self.uniform())

    def sample(self, items, count):
        items = sorted(items)
        for at in range(count):
            other = at + self.below(len(items) - at)
            items[at], items[other] = items[other], items[at]
        return items[:count]

    def pick(self, items):
        if 8 * len(items) <= self.n:
            return sorted(items)[self.below(len(items))]
        return next(item for item in iter(lambda: self.below(self.n), None) if item in items)

    def value(self, x):
        return int(self.profits[list(x)].sum())

    def slacks(self, x):
        return self.capacities - self.weights[:, list(x)].sum(axis=1)

    def fits(self, x):
        return self.slacks(x).min() >= 0

    def outside(self, x):
        return set(range(self.n)) - x

    def repair(self, x, drop_worst):
        while not self.fits(x):
            x = x - {max(x) if drop_worst == 1 or self.uniform() < drop_worst else self.pick(x)}
        return x

    def fill(self, x, order=None):
        tightest, slack = self.slacks(x).argmin(), self.slacks(x).min()
        light = [item for item in self.outside(x) if self.weights[tightest, item] <= slack]
        for item in order(light) if order else self.sample(light, len(light)):
            x = x | {item} if self.fits(x | {item}) else x
        return x

    def mend(self, x, p):
        x = self.repair(x, p.drop_worst)
        return self.fill(x) if p.refill else x


def sa_move(k, x, p, step):
    neighbour = k.repair(x | {k.pick(k.outside(x))}, p.drop_worst)
    gain, temperature = k.value(neighbour) - k.value(x), p.temperature - step * p.cooling
    if (
        p.acceptance == "literal"
        or gain >= 0
        or (temperature > 0 and k.uniform() < math.exp(gain / temperature))
    ):
        return neighbour
    return x


def sls_move(k, x, p, step, walk=None):
    walks = k.uniform() < (p.walk_probability if walk is None else walk)
    return k.repair(x | {k.pick(k.outside(x)) if walks else min(k.outside(x))}, p.drop_worst)


def slsa_move(k, x, p, step):
    if k.uniform() < p.walk_probability:
        return sa_move(k, x, p, step)
    entering = k.pick(k.outside(x))
    return k.repair(x - {k.pick(x)} | {entering}, p.drop_worst)


def msa_move(k, x, p, step):
    if k.uniform() < p.walk_probability:
        return sa_move(k, x, p, step)
    return k.repair(x | {min(k.outside(x))}, p.drop_worst)


def walk(move):
    def algorithm(k, p, iterations):
        yield 0, (x := k.fill(set()))
        for step in range(iterations):
            yield step + 1, (x := move(k, x, p, step))

    return algorithm


def improve(k, x, p, move, *extra):
    met = [x]
    for step in range(p.local_steps):
        met.append(move(k, met[-1], p, step, *extra))
    return max(met, key=k.value)


def hill_climbing(k, p, iterations):
    tour = k.rng.permutation(k.n).tolist()
    yield 0, (x := k.fill(set()))
    for step in range(iterations):
        item, kept = tour[step % k.n], set(x)
        while not k.fits(kept | {item}):
            kept.remove(max(kept))
        yield step + 1, (x := max(x, kept | {item}, key=k.value))


def tabu_search(k, p, iterations):
    tabu = deque(maxlen=p.tabu_size)
    yield 0, (x := k.fill(set()))
    for step in range(iterations):
        item = min(k.outside(x) - set(tabu), default=None)
        tabu.append(item)
        yield step + 1, (x := x if item is None else k.repair(x | {item}, p.drop_worst))


def memetic(k, p, iterations):
    move = {"none": None, "sa": sa_move, "sls": sls_move, "slsa": msa_move}[p.local_search]
    population, queue = [], deque(maxlen=p.queue)
    for _ in range(p.population):
        population.append(k.fill(set()))
        yield 0, population[-1]
    leader = max(population, key=k.value)
    for step in range(iterations):
        free = [x for x in population if not any(x is waiting for waiting in queue)]
        parents = sorted(free, key=k.value, reverse=True)[:2]
        count = max(1, int(p.crossover_share * min(map(len, parents))))
        given = [set(k.sample(parent, count)) for parent in parents]
        children, met = [], []
        for parent, lost, gained in zip(parents, given, given[::-1], strict=True):
            child = k.mend(parent - lost | gained, p)
            met.append(child := improve(k, child, p, move) if move else child)
            for _ in range(p.mutated_items):
                if lacking := sorted(leader - child):
                    child = child - {k.pick(child)} | {lacking[k.below(len(lacking))]}
            children.append(set(k.mend(child, p)))
        queue.extend(parents)
        for child in children:
            worst = min(range(p.population), key=lambda at: k.value(population[at]))
            if k.value(child) > k.value(population[worst]):
                population[worst], leader = child, max(leader, child, key=k.value)
        yield step + 1, max(met + children, key=k.value)


def harmony(name):
    def algorithm(k, p, iterations):
        memory, recorded = [], []
        for _ in range(p.memory):
            memory.append(k.fill(set()))
            yield 0, memory[-1]
        means = rates = [p.hmcr, p.par, getattr(p, "walk_probability", 0)]
        for step in range(iterations):
            width = p.bw_max
            if name != "hs":
                drawn = [k.normal(mean, sd) for mean, sd in zip(means, (0.01, 0.05, 0.01), strict=True)]
                rates = np.clip(drawn, [min(0.9, means[0]), 0, 0], 1)
                width = max(p.bw_min, p.bw_max - 2 * step * (p.bw_max - p.bw_min) // iterations)
            if name == "sahs-sls" and 2 * step >= iterations:
                width = p.bw_min + k.below(p.bw_max - p.bw_min + 1)
            new, best = set(), max(memory, key=k.value)
            for _ in range(p.draws):
                chance, anyone = k.uniform(), memory[k.below(p.memory)]
                adjusted = chance < rates[0] * rates[1]
                if chance < rates[0]:
                    source = best if adjusted and name != "hs" else anyone
                    item = sorted(source)[k.below(len(source))]
                    if k.uniform() < p.pbw and {"hs": adjusted, "sghs": not adjusted}.get(name, True):
                        item = min(k.n - 1, max(0, item + (1 + k.below(width)) * (2 * k.below(2) - 1)))
                else:
                    item = k.below(k.n)
                new = new | {item} if k.fits(new | {item}) else new
            if name == "sahs-sls" and k.uniform() < p.sls_probability:
                new = improve(k, new, p, sls_move, rates[2])
            values = list(map(k.value, memory))
            if k.value(new) > min(values) and (p.duplicates or k.value(new) not in values):
                memory[values.index(min(values))] = new
                recorded.append(rates)
            if name != "hs" and (step + 1) % p.learning_period == 0 and recorded:
                means, recorded = np.mean(recorded, axis=0), []
            yield step + 1, new

    return algorithm


def guided_ga(k, p, iterations):
    efficiencies = k.profits / k.weights.sum(axis=0)
    split = next(count for count in range(k.n) if not k.fits(set(range(count + 1))))
    ones, zeros = set(range(split - int(p.delta))), set(range(split + int(p.delta) + 1, k.n))

    def fitness(x, mean):
        like_ones, like_zeros = len(x & ones) / len(ones), len(x & zeros) / len(zeros)
        return {
            "profit": k.value(x),
            "efficiency": (efficiencies * k.profits)[sorted(x)].sum(),
            "reward": k.value(x) + (like_ones - like_zeros) * 0.1 * mean,
            "similarity": (1 + like_ones) * k.value(x),
        }[p.fitness]

    def tournament():
        return parents[max((k.below(p.population) for _ in range(p.tournament)), key=scores.__getitem__)]

    children = []
    for _ in range(p.population):
        children.append(k.fill({item for item in sorted(ones) if k.uniform() < p.alpha}))
        yield 0, children[-1]
    for generation in range(iterations):
        parents, mean = children, np.mean(list(map(k.value, children)))
        scores = [fitness(x, mean) for x in parents]
        children = [parents[at] for at in np.argsort(scores)[::-1][: p.elites]]
        while len(children) < p.population:
            child, chance = tournament(), k.uniform()
            if chance < p.crossover:
                mate, cut = tournament(), k.below(k.n)
                child = k.mend({j for j in child if j < cut} | {j for j in mate if j >= cut}, p)
            elif chance < p.crossover + p.mutation:
                for _ in range(p.mutation_points):
                    child = child ^ {k.below(k.n)}
                child = k.mend(child, p)
            children.append(child)
            yield generation + (len(children) == p.population), child


def chu_beasley(k, p, iterations):
    def tournament():
        return max((population[k.below(p.population)] for _ in range(2)), key=k.value)

    population, done = [], 0
    for _ in range(p.population):
        population.append(k.fill(set()))
        yield 0, population[-1]
    while done < iterations:
        child, mate, coins = tournament(), tournament(), k.word()
        child = child ^ {item for item in child ^ mate if coins >> item & 1}
        for _ in range(p.mutation_points):
            child = child ^ {k.below(k.n)}
        child = k.fill(k.repair(child, 1), sorted)
        if child not in population:
            population[population.index(min(population, key=k.value))] = child
            yield (done := done + 1), child
