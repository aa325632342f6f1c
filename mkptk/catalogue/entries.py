"""The catalogue's facts. They are for reports: no method imports this module."""

import csv
import dataclasses
import functools
import hashlib
from fractions import Fraction
from importlib import resources

from mkptk.instance import Instance, check_instance, is_plain, scaled_of
from mkptk.presolve.fixing import row_gcds
from mkptk.problem.numeric import Number


@dataclasses.dataclass(frozen=True)
class CatalogueEntry:
    name: str
    alias: str | None
    n_items: int
    n_resources: int
    value: Number  # the optimum if `proved`, otherwise the best known
    proved: bool
    source: str
    file: str | None  # at OR-Library
    index: int | None  # within `file`
    fingerprint: str
    profit_gcd: int = dataclasses.field(repr=False)


@functools.cache
def _entries() -> tuple[CatalogueEntry, ...]:
    text = resources.files("mkptk.catalogue").joinpath("instances.csv").read_text(encoding="utf-8")
    return tuple(
        CatalogueEntry(
            name=row["name"],
            alias=row["alias"] or None,
            n_items=int(row["items"]),
            n_resources=int(row["resources"]),
            value=int(row["value"]),
            proved=row["status"] == "optimal",
            source=row["source"],
            file=row["file"] or None,
            index=int(row["index"]) if row["file"] else None,
            fingerprint=row["fingerprint"],
            profit_gcd=int(row["profit_gcd"]),
        )
        for row in csv.DictReader(text.splitlines())
    )


def catalogue_entries() -> list[CatalogueEntry]:
    """Every public instance that mkptk knows by name."""
    return list(_entries())


def find_entry(name: str) -> CatalogueEntry | None:
    wanted = name.casefold()
    return next(
        (e for e in _entries() if wanted in (e.name.casefold(), (e.alias or e.name).casefold())), None
    )


def fingerprint(instance: Instance) -> str:
    """A hash of the coefficients that ignores the unit of the profits, and that of each row."""
    problem = scaled_of(instance).relaxed
    divisors = row_gcds(problem.weights)
    digest = hashlib.sha256(repr(problem.weights.shape).encode())
    for part in (
        problem.profits // _profit_gcd(instance),
        problem.weights // divisors[:, None],
        problem.capacities // divisors,
    ):
        digest.update(part.astype("<i8").tobytes())
    return digest.hexdigest()[:20]


def identify(instance: Instance) -> CatalogueEntry | None:
    """The entry with the same coefficients in any scale, with its value in this instance's units."""
    check_instance(instance)
    alike = [e for e in _entries() if (e.n_resources, e.n_items) == instance.weights.shape]
    scaled = scaled_of(instance)
    if not alike or scaled.profits_rounded or scaled.tight is not scaled.relaxed or not is_plain(instance):
        return None
    mark = fingerprint(instance)
    for entry in alike:
        if entry.fingerprint == mark:
            value = int(Fraction(entry.value) / entry.profit_gcd * _profit_gcd(instance))
            return dataclasses.replace(entry, value=scaled.user_value(value))
    return None


def _profit_gcd(instance: Instance) -> int:
    return int(row_gcds(scaled_of(instance).relaxed.profits[None])[0])
