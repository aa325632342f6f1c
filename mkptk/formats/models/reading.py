"""LP and MPS files, parsed by HiGHS."""

import math
import re
import tempfile
from pathlib import Path
from typing import Any

from mkptk.errors import InputError, shorten
from mkptk.formats.models.conversion import convert
from mkptk.formats.models.linear_model import LinearModel, Row, Variable
from mkptk.formats.text import notices
from mkptk.instance import Instance

_MPS = re.compile(r"^ROWS[^\S\n]*\n(?:\*.*\n|[^\S\n]*\n)*[^\S\n]+[NLGE][^\S\n]+\S", re.MULTILINE)
_LP = re.compile(r"\s*+(?:max|min)(?:imi[sz]e|imum)?[^\S\n]*+(?:\n|[^\S\n]*\w+:[^,;\n]*\n)", re.IGNORECASE)
_LP_COMMENT = re.compile(r"\\\*(?s:.*?)\*\\|\\.*")
_LP_SECTION = re.compile(r"^\s*(?:subject to|such that|st|s\.t\.)(?!\w)", re.IGNORECASE | re.MULTILINE)
_LONG_WHOLE = re.compile(r"(?<![\w.])\d{16,19}(?![\w.])")
_LOSSES = re.compile("ignor|duplicate|not defined|same name|undefined", re.IGNORECASE)


def format_of(text: str, head: str) -> str | None:
    if _MPS.search(head):
        return "mps"
    return "lp" if _LP.match(_LP_COMMENT.sub("", head)) and _LP_SECTION.search(text) else None


def to_instance(text: str, kind: str, name: str) -> Instance:
    if not re.search(r"^\s*(?:ENDATA|end)\s*$", text, re.IGNORECASE | re.MULTILINE):
        raise InputError(f"the line {'ENDATA' if kind == 'mps' else 'End'} is missing; is the file cut off?")
    bare = _LP_COMMENT.sub("", text) if kind == "lp" else re.sub(r"(?m)^\*.*", "", text)
    for number in _LONG_WHOLE.findall(bare):
        if int(float(number)) != int(number):
            raise InputError(f"{number} has more digits than the {kind.upper()} reader keeps; use JSON")
    if kind == "lp" and not re.match(r"\s*(?:max|min)", bare, re.IGNORECASE):
        raise InputError("an LP file starts with Maximize or Minimize; for other layouts see --format")
    return convert(_model(_parse(bare if kind == "lp" else text, kind)), name).instance


def _parse(text: str, kind: str) -> Any:
    import highspy

    highs, log = highspy.Highs(), list[str]()
    options = {"log_to_console": False, "large_matrix_value": math.inf, "small_matrix_value": 1e-12}
    for option, value in options.items():
        highs.setOptionValue(option, value)
    highs.cbLogging.subscribe(lambda event: log.append(" ".join(event.message.split())))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"model.{kind}")
        path.write_text(text + "\n", encoding="utf-8")
        try:
            failed = highs.readModel(str(path)) == highspy.HighsStatus.kError
        except UnicodeDecodeError:  # Its log cut a name in the middle of a character.
            failed = True
    problems = [line.replace(str(path), "the file") for line in log if line.startswith(("ERROR", "WARNING"))]
    if failed or any(map(_LOSSES.search, problems)):
        said = shorten("; ".join(line.partition(": ")[2] for line in problems[:3]), 300)
        raise InputError(
            f"not a valid {kind.upper()} file, or one with more than linear rows. HiGHS says {said}"
        )
    for line in problems[:3]:
        notices.warning("HiGHS, which read the file, says %s", shorten(line.partition(": ")[2], 200))
    if highs.getModel().hessian_.dim_:
        raise InputError("the objective is quadratic, and mkptk solves only linear models")
    return highs.getLp()


def _model(lp: Any) -> LinearModel:
    import highspy

    def finite(limits: Any) -> list[float | None]:
        return [float(limit) if math.isfinite(limit) else None for limit in limits]

    kinds = list(lp.integrality_) or [highspy.HighsVarType.kContinuous] * lp.num_col_
    names = list(lp.col_names_) or [f"x{at}" for at in range(lp.num_col_)]
    for name, kind in zip(names, kinds, strict=True):
        if kind not in (highspy.HighsVarType.kInteger, highspy.HighsVarType.kContinuous):
            raise InputError(
                f"the variable {shorten(name)} is semi-continuous; use a general solver, such as HiGHS"
            )
    is_integer = [kind == highspy.HighsVarType.kInteger for kind in kinds]
    columns = zip(names, finite(lp.col_lower_), finite(lp.col_upper_), is_integer, lp.col_cost_, strict=True)
    entries: list[dict[int, float]] = [{} for _ in range(lp.num_row_)]
    starts, rows, values = (list(getattr(lp.a_matrix_, part)) for part in ("start_", "index_", "value_"))
    for column in range(lp.num_col_):
        for at in range(starts[column], starts[column + 1]):
            entries[rows[at]][column] = values[at]
    titles = list(lp.row_names_) or [f"row {at}" for at in range(lp.num_row_)]
    limits = zip(titles, entries, finite(lp.row_lower_), finite(lp.row_upper_), strict=True)
    minimize = lp.sense_ == highspy.ObjSense.kMinimize
    return LinearModel([*map(Variable._make, columns)], [*map(Row._make, limits)], minimize, lp.offset_)
