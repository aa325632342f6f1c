"""A study: instances × methods × seeds under one budget, from arguments or from a TOML file."""

import os
import tomllib
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from mkptk.comparison.planning.contestants import Contestant, digest, expand, label_of
from mkptk.comparison.planning.subjects import Subject, collect
from mkptk.errors import InputError, check_seconds, check_whole, shorten
from mkptk.formats.json_format import check_version
from mkptk.formats.text import blaming, decode, read_bytes
from mkptk.instance import Instance, check_plain, is_plain
from mkptk.methods import METHODS, find_method
from mkptk.running.budget import DEFAULT_SECONDS

FORMAT_VERSION = 1
REFERENCE_SECONDS = 60.0
_ALL = "*"  # in place of a label: for each of our methods that has the parameter
_KEYS = (
    "instances",
    "methods",
    "params",
    "seeds",
    "time_limit",
    "iterations",
    "threads",
    "reference_time_limit",
    "warm_up",
    "workers",
)


@dataclass(frozen=True)
class Entrant:
    """A contestant with its budget. Runs are filed under `key`, so other settings never meet them."""

    contestant: Contestant
    time_limit: float | None
    iterations: int | None
    threads: int
    warm_up: bool = False

    @property
    def key(self) -> str:
        method = self.contestant
        return digest(
            method.code,
            method.settings,
            self.time_limit,
            self.iterations,
            self.threads,
            self.warm_up,
        )

    def with_former_defaults(self) -> "Entrant":
        method = self.contestant
        return replace(self, contestant=replace(method, params=method.params | method.former_defaults))


@dataclass(frozen=True)
class Study:
    subjects: list[Subject]
    entrants: list[Entrant]
    seeds: list[int]
    reference: Entrant | None  # solves the instances that have no published value
    workers: int | None


def make_study(instances: Any, given: dict[str, Any], read_options: Mapping[str, Any]) -> Study:
    """`instances` may be a study file, whose settings then yield to the `given` ones that are not None."""
    single = isinstance(instances, str | os.PathLike | Instance | Mapping) or hasattr(instances, "iloc")
    specs = [instances] if single or not isinstance(instances, Iterable) else list(instances)
    settings = {key: value for key, value in given.items() if value is not None}
    files = [
        spec for spec in specs if isinstance(spec, str | os.PathLike) and Path(spec).suffix.lower() == ".toml"
    ]
    if not files:
        return _build({"instances": specs, **settings}, Path(), Path(), read_options)
    if len(specs) > 1:
        raise InputError(f"{files[0]} is a study file, so give it alone; it names its own instances")
    folder = Path(files[0]).parent
    with blaming(files[0]):
        stored = _load(Path(files[0]))
        settings["overrides"] = settings.pop("params", {})
        return _build(stored | settings, folder, Path() if "methods" in settings else folder, read_options)


def _load(path: Path) -> dict[str, Any]:
    try:
        fields = tomllib.loads(decode(read_bytes(path)).content)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"not valid TOML: {error}") from None
    check_version(fields, FORMAT_VERSION)
    fields.pop("format_version", None)
    if unknown := [key for key in fields if key not in _KEYS]:
        raise InputError(
            f"unknown key {shorten(unknown[0])}. The keys are: format_version, {', '.join(_KEYS)}"
        )
    listed = fields.get("instances", [])
    fields["instances"] = list(map(_with_variables, listed if isinstance(listed, list) else [listed]))
    return fields


def _with_variables(spec: Any) -> Any:
    if isinstance(spec, dict) and "path" in spec:
        return spec | {"path": _with_variables(spec["path"])}
    return os.path.expandvars(spec) if isinstance(spec, str) else spec


def _build(
    settings: dict[str, Any], folder: Path, method_folder: Path, read_options: Mapping[str, Any]
) -> Study:
    time_limit, iterations, threads = (
        settings.get("time_limit"),
        settings.get("iterations"),
        settings.get("threads", 1),
    )
    for name in ("iterations", "threads", "workers"):
        if settings.get(name) is not None:
            check_whole(name, settings[name], 1)
    if time_limit is not None:
        check_seconds("time_limit", time_limit)
        time_limit = float(time_limit)
    if not isinstance(settings.get("warm_up", False), bool):
        raise InputError(f"warm_up must be true or false, not {shorten(settings['warm_up'])}")
    entrants = []
    for contestant in _contestants(settings, method_folder):
        if contestant.kind != "builtin":
            entrants.append(
                Entrant(
                    contestant,
                    time_limit or DEFAULT_SECONDS,
                    None,
                    int(threads),
                    settings.get("warm_up", False),
                )
            )
            continue
        searcher = contestant.params["solver"] if contestant.target == "core" else contestant.target
        counts = find_method(searcher).iteration is not None
        if iterations and not counts and time_limit is None:
            raise InputError(f"{contestant.label} does not count iterations; give the study a time limit too")
        entrants.append(
            Entrant(contestant, time_limit, int(iterations) if iterations and counts else None, int(threads))
        )
    seconds, reference = settings.get("reference_time_limit", REFERENCE_SECONDS), None
    if seconds != 0:
        check_seconds("reference_time_limit", seconds)
        reference = Entrant(expand("auto", "reference", {}, folder)[0], float(seconds), None, int(threads))
    seeds = _seeds(settings.get("seeds", 1))
    subjects = collect(settings["instances"], folder, read_options)
    for subject in subjects:
        with blaming(subject.name):
            _check_takers(subject.instance, entrants)
    return Study(subjects, entrants, seeds, reference, settings.get("workers"))


def _check_takers(instance: Instance, entrants: list[Entrant]) -> None:
    for method in () if is_plain(instance) else (entrant.contestant for entrant in entrants):
        if method.kind == "builtin":
            find_method(method.target).check_takes(instance)
        elif method.kind == "command":
            what = f"the OR-Library file that {method.label} is given"
            check_plain(instance, what, "A Python function gets the whole instance")


def _seeds(seeds: Any) -> list[int]:
    if isinstance(seeds, str) or not isinstance(seeds, Iterable):
        check_whole("seeds", seeds, 1, 10**6)
        return list(range(int(seeds)))
    listed = list(seeds)
    for seed in listed or [None]:
        check_whole("a seed", seed, 0)
    return list(dict.fromkeys(map(int, listed)))


def _contestants(settings: dict[str, Any], folder: Path) -> list[Contestant]:
    methods = settings.get("methods")
    if not methods:
        raise InputError("name the methods to compare, as in --methods auto,highs")
    if isinstance(methods, Mapping):
        methods = [{"label": label, "name": spec} for label, spec in methods.items()]
    layers = [settings.get("params", {}), settings.get("overrides", {})]
    if not all(
        isinstance(layer, Mapping) and all(isinstance(v, Mapping) for v in layer.values()) for layer in layers
    ):
        raise InputError("params must give a table of values for each method, as in {'gga': {'alpha': 0.8}}")
    contestants, labels = [], []
    untaken = {key for layer in layers for key in layer.get(_ALL, {})}
    for method in methods if isinstance(methods, list | tuple) else [methods]:
        table = method if isinstance(method, Mapping) else {"name": method}
        if (
            "name" not in table
            or not set(table) <= {"name", "label", "params"}
            or not isinstance(table.get("params", {}), Mapping)
        ):
            raise InputError("a method's table takes name, and perhaps label and a table of params")
        labels.append(label := str(table.get("label") or label_of(table["name"])))
        stored, given = (_for_all(table["name"], layer) | dict(layer.get(label, {})) for layer in layers)
        params = {**stored, **table.get("params", {}), **given}
        untaken -= set(params)
        contestants += expand(table["name"], label, params, folder)
    checked = layers[1] if "overrides" in settings and layers[1] else layers[0]
    if untaken:
        raise InputError(
            f"none of our methods here has the parameter {shorten(min(untaken))}; write METHOD.KEY=VALUE"
        )
    if strays := [name for name in checked if name not in (*labels, _ALL)]:
        raise InputError(
            f"there are parameters for {shorten(strays[0])}, "
            f"which is not among the methods ({', '.join(labels)})"
        )
    label, count = Counter(contestant.label for contestant in contestants).most_common(1)[0]
    if count > 1:
        raise InputError(f"two methods are called {shorten(label)}; drop one, or give each a label")
    return contestants


def _for_all(spec: Any, layer: Mapping[str, Any]) -> dict[str, Any]:
    if _ALL not in layer or not (isinstance(spec, str) and spec in METHODS):
        return {}
    known = [name for name, _, _ in METHODS[spec].parameters.describe()]
    return {key: value for key, value in layer[_ALL].items() if key.replace("-", "_") in known}
