"""Finding the public instances' files on this machine, and fetching them from OR-Library."""

import contextlib
import functools
import logging
import os
from collections.abc import Callable, Iterable, Iterator
from fnmatch import fnmatchcase
from pathlib import Path

from mkptk.atomic import atomic_path
from mkptk.catalogue.entries import CatalogueEntry, catalogue_entries, fingerprint
from mkptk.errors import InputError, SolverError, shorten
from mkptk.formats.detection import ReadOptions, open_instances
from mkptk.instance import Instance

OR_LIBRARY = "https://people.brunel.ac.uk/~mastjjb/jeb/orlib/files/"
_TIMEOUT_SECONDS = 30


def cache_folder() -> Path:
    if given := os.environ.get("MKPTK_CACHE"):
        return Path(given)
    import platformdirs

    return Path(platformdirs.user_cache_path("mkptk"))


def matching_entries(pattern: str) -> list[CatalogueEntry]:
    wanted = pattern.casefold()
    return [
        e
        for e in catalogue_entries()
        if any(n and fnmatchcase(n.casefold(), wanted) for n in (e.name, e.alias))
    ]


def local_files() -> list[Path]:
    """The files in MKPTK_DATA and the cache, and up to two folders below them."""
    folders = [Path(given) for given in [os.environ.get("MKPTK_DATA")] if given] + [cache_folder()]
    return [
        path for folder in folders for depth in ("*", "*/*", "*/*/*") for path in sorted(folder.glob(depth))
    ]


def candidates(entry: CatalogueEntry, files: list[Path]) -> Iterator[tuple[Path, int]]:
    """Files that should hold the entry, with its index in each. Files of its own come first."""
    names = {entry.name.casefold(), (entry.alias or entry.name).casefold()}
    yield from ((path, 0) for path in files if path.stem.casefold() in names or path.name.casefold() in names)
    yield from ((path, entry.index or 0) for path in files if path.name.casefold() == entry.file)


@functools.lru_cache(maxsize=2)
def _open(path: Path, modified: int) -> list[Callable[[], Instance]]:
    return open_instances(path, ReadOptions())


def load_entry(entry: CatalogueEntry) -> Instance:
    wrong = ""
    for path, index in candidates(entry, local_files()):
        with contextlib.suppress(InputError, IndexError, OSError):
            found = _open(path, path.stat().st_mtime_ns)[index]()
            if fingerprint(found) == entry.fingerprint:
                return Instance(found.profits, found.weights, found.capacities, entry.name)
        wrong = f" ({path} is damaged, or holds another instance)"
    mend = (
        f"Run `mkptk data fetch {entry.name}`, or put {entry.file}"
        if entry.file
        else f"It has no known address: put {entry.name}.dat"
    )
    raise InputError(
        f"the file of {entry.name} was not found{wrong}. {mend} in {cache_folder()} or under MKPTK_DATA"
    )


def fetch(names: Iterable[str] = (), url: str = OR_LIBRARY) -> list[Path]:
    """Download the files of these instances or patterns, by default all, and return their paths.

    A file is kept only if every instance in it has the catalogue's fingerprint.
    """
    entries = []
    for name in [names] if isinstance(names, str) else list(names) or ["*"]:
        found = matching_entries(name) or [e for e in catalogue_entries() if e.file in (name, f"{name}.txt")]
        if not found:
            raise InputError(
                f"the catalogue has no instance {shorten(name)}; `mkptk data list` shows the names"
            )
        entries += found
    folder, files = cache_folder(), list(dict.fromkeys(entry.file for entry in entries if entry.file))
    if unlisted := sorted({entry.name for entry in entries if not entry.file}):
        advice = (
            f"no address is known for {', '.join(unlisted)}: put such files, "
            f"as NAME.dat, in {folder} or under MKPTK_DATA"
        )
        if not files:
            raise InputError(advice)
        logging.getLogger("mkptk").info("Skipped, since %s.", advice)
    for file in files:
        if not _is_genuine(folder / file, file):
            _download(f"{url.rstrip('/')}/{file}", folder / file)
    return [folder / file for file in files]


def _is_genuine(path: Path, file: str) -> bool:
    try:
        builders = open_instances(path, ReadOptions())
        return all(
            fingerprint(builders[e.index or 0]()) == e.fingerprint
            for e in catalogue_entries()
            if e.file == file
        )
    except (InputError, IndexError):
        return False


def _download(url: str, target: Path) -> None:
    import pooch

    mend = f"Download it by hand, and put it in {target.parent} or under MKPTK_DATA"
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"cannot make {target.parent}: {error.strerror}; set MKPTK_CACHE to another folder"
        ) from None
    with atomic_path(target) as temporary:
        try:
            pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS)(url, str(temporary), None)
        except (OSError, ValueError) as error:
            raise SolverError(f"could not download {url} ({shorten(str(error), 120)}). {mend}") from None
        if not _is_genuine(temporary, target.name):
            raise SolverError(f"{url} is cut off, or does not hold the expected instances. {mend}")
