"""LP and MPS files as instances."""

import decimal
import gc
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

from mkptk.errors import InputError
from mkptk.formats.models.conversion import convert
from mkptk.formats.models.draft import Draft
from mkptk.formats.models.linear_model import LinearModel
from mkptk.formats.models.lp_parser import parse_lp
from mkptk.formats.models.lp_sections import without_comments
from mkptk.formats.models.mps_parser import parse_mps
from mkptk.formats.text import notices
from mkptk.instance import Instance
from mkptk.problem.numeric import EXACT

_MPS = re.compile(r"^[^\S\n]*+ROWS\s*+(?:\*.*\s*+)*+[NLGE][^\S\n]+\S", re.IGNORECASE | re.MULTILINE)
_LP = re.compile(r"\s*+(?:max|min)(?:imi[sz]e|imum)?\s", re.IGNORECASE)
_LP_SECTION = re.compile(r"\n[^\S\n]*+(?:subject +to|such +that|st|s\.t\.)(?![^\s:.])", re.IGNORECASE)
_OWN_BANNER = re.compile(r"\s*+[\\*] Multidimensional knapsack, written by mkptk \(format_version")
_PARSERS: dict[str, list[Callable[[str, Draft], None]]] = {
    "lp": [parse_lp],
    "mps": [partial(parse_mps, is_fixed=False), partial(parse_mps, is_fixed=True)],
}


def format_of(text: str, head: str) -> str | None:
    if _MPS.search(head):
        return "mps"
    return "lp" if _LP.match(without_comments(head)) and _LP_SECTION.search(text) else None


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """A large model is millions of objects with no cycles, and looking for some takes a third of the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_without_garbage_collection()
def to_instance(text: str, kind: str, name: str, minimize: bool | None = None) -> Instance:
    """`minimize` overrides the file's sense."""
    draft = _parse(text, kind)
    model = draft.model()
    if minimize is not None:
        model = model._replace(minimize=minimize)
    elif draft.sense_comment:
        message = "only this comment says to maximise, which is done. Other solvers minimise such a file."
        draft.doubt(message, line=draft.sense_comment)
    elif draft.minimize is None and _is_best_left_empty(model):
        notices.warning(
            "The file states no sense, so it is minimised, and taking nothing is best. "
            "If its objective is a profit, give --maximize."
        )
    for warning in draft.warnings():
        notices.warning("%s", warning)
    return convert(model, name).instance


def _parse(text: str, kind: str) -> Draft:
    """If no parser takes the text, the one that got furthest knows best what is wrong."""
    failures = []
    for parse in _PARSERS[kind]:
        draft = Draft(keeps_digits=bool(_OWN_BANNER.match(text)))
        try:
            with decimal.localcontext(EXACT):  # A change of sign would round a long decimal.
                parse(text, draft)
        except InputError as error:
            failures.append((draft.line, str(error)))
        else:
            return draft
    line, message = max(failures, key=lambda failure: failure[0])
    raise InputError(f"line {line}: {message}")


def _is_best_left_empty(model: LinearModel) -> bool:
    return (
        all(variable.cost >= 0 and variable.lower == 0 for variable in model.variables)
        and any(variable.cost for variable in model.variables)
        and all((row.lower or 0) <= 0 <= (row.upper or 0) for row in model.rows)
    )
