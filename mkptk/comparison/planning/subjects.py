"""The instances in a study: files, folders, catalogue names, patterns and generated ones."""

import glob
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from mkptk.catalogue.entries import CatalogueEntry, identify
from mkptk.catalogue.files import load_entry, matching_entries
from mkptk.catalogue.generators import generate
from mkptk.comparison.planning.contestants import digest
from mkptk.errors import InputError, check_whole, shorten
from mkptk.formats import json_format
from mkptk.formats.models import mip_files
from mkptk.instance import Instance, is_plain, unique_names
from mkptk.problem.sparse_weights import is_sparse
from mkptk.reading import read, read_all

_NOT_INSTANCES = (".md", ".py", ".pyc", ".toml", ".html", ".pdf", ".png", ".sqlite")
_READ_KEYS = (
    "index", "format", "capacity", "profit", "sheet", "skip_hidden", "decimal", "encoding",
    "include", "exclude", "at_least", "count", "quantity", "minimize", "maximize", "names",
    "skip_empty_profit",
)  # fmt: skip
_GENERATE_KEYS = ("items", "resources", "tightness", "density")


@dataclass(frozen=True)
class Subject:
    key: str  # changes when the instance does
    name: str
    group: str  # the class by which results are averaged
    instance: Instance
    entry: CatalogueEntry | None


def collect(specs: Iterable[Any], folder: Path, read_options: Mapping[str, Any]) -> list[Subject]:
    found = [
        _subject(instance, spec) for spec in specs for instance in _instances(spec, folder, read_options)
    ]
    subjects = list({subject.key: subject for subject in found}.values())
    if not subjects:
        raise InputError("the study has no instances")
    names = unique_names([subject.name for subject in subjects])
    return [replace(subject, name=name) for subject, name in zip(subjects, names, strict=True)]


def _subject(instance: Instance, spec: Any) -> Subject:
    entry = identify(instance)
    name = entry.name if entry else instance.name or "instance"
    family = re.fullmatch(r"(.*?)[_-]?\d+" if entry else r"(.+?)(?:_\d+|-seed\d+|\[\d+\])", name)
    group = family[1] if family else f"{instance.n_resources}x{instance.n_items}"
    weights: Any = instance.weights
    parts = (weights.data, weights.indices, weights.indptr) if is_sparse(weights) else (weights,)
    arrays = (instance.profits, *parts, instance.capacities)
    key = digest(
        name, instance.weights.shape, *(a.tolist() if a.dtype == object else a.tobytes() for a in arrays)
    )
    if is_sparse(weights):
        key = digest(key, *mip_files.write_lp(instance))
    elif not is_plain(instance):
        key = digest(key, *json_format.write(instance))
    return Subject(
        key, name, str(spec.get("class", group)) if isinstance(spec, Mapping) else group, instance, entry
    )


def _instances(spec: Any, folder: Path, options: Mapping[str, Any]) -> Iterator[Instance]:
    if isinstance(spec, Instance):
        yield spec
    elif isinstance(spec, Mapping):
        yield from _from_table(spec, folder, options)
    elif not isinstance(spec, str | os.PathLike):
        yield read(spec, **options)
    elif not (folder / spec).exists() and (entries := matching_entries(str(spec))):
        yield from map(load_entry, entries)
    else:
        for path in _paths(spec, folder):
            if options.get("index") is None:
                yield from read_all(path, **{key: value for key, value in options.items() if key != "index"})
            else:
                yield read(path, **options)


def _paths(spec: str | os.PathLike[str], folder: Path) -> list[Path]:
    path = folder / spec
    if path.is_file():
        return [path]
    listed = (
        path.iterdir()
        if path.is_dir()
        else (folder / name for name in glob.glob(os.fspath(spec), root_dir=folder))
    )
    paths = [
        p
        for p in sorted(listed)
        if p.is_file() and p.name[0] not in ".~" and p.suffix.lower() not in _NOT_INSTANCES
    ]
    if not paths:
        raise InputError(
            f"{shorten(str(spec), 200)} matches no instance file, and no name in `mkptk data list`"
        )
    return paths


def _from_table(spec: Mapping[str, Any], folder: Path, options: Mapping[str, Any]) -> Iterator[Instance]:
    allowed = ("generate", "count", *_GENERATE_KEYS) if "generate" in spec else ("path", *_READ_KEYS)
    if allowed[0] not in spec or not set(spec) <= {*allowed, "class"}:
        raise InputError(
            f"an instance's table takes path, {', '.join(_READ_KEYS)} and class; or generate, count, "
            f"{', '.join(_GENERATE_KEYS)} and class. Found: {shorten(', '.join(spec), 200)}"
        )
    if "path" in spec:
        yield from _instances(
            spec["path"], folder, {**options, **{key: spec[key] for key in _READ_KEYS if key in spec}}
        )
        return
    check_whole("count", spec.get("count", 1), 1)
    for seed in range(spec.get("count", 1)):
        yield generate(
            spec["generate"], seed=seed, **{key: spec[key] for key in _GENERATE_KEYS if key in spec}
        )
