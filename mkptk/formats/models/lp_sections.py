"""An LP file without its comments, cut at its headings."""

import functools
import re
from typing import NamedTuple

from mkptk.errors import InputError, shorten
from mkptk.formats.models.draft import Draft

_COMMENT = re.compile(r"\\\*[^\\]*\*\\|\\.*|/\*(?s:.*?)(?:\*/|\Z)|;(?=[^\S\n]*+(?:\n|\\))")
_CONSTANT_COMMENT = re.compile(r"\\\* constant term = (\S+) \*\\")
_HEADINGS = {
    "objective": r"(?:max|min)(?:imi[sz]e|imum)?(?: +multi-objectives)?",
    "rows": r"(?:subject +to|such +that|s\.t\.|st\.)(?: *:)?|st|lazy +constraints(?: +\d(?= *$))?",
    "cuts": r"user +cuts",
    "bounds": r"bounds?",
    "general_constraints": r"general +constraints?|gencons|g\.c\.",
    "general": r"generals?|gen",
    "integer": r"integers?|int",
    "binary": r"binary|binaries|bin",
    "semi": r"semi-continuous|semi-integers?|semis?",
    "sos": r"sos[12]?",
    "piecewise": r"pwl|pwlobj",
    "scenario": r"scenario",
    "end": r"end",
}
# A keyword before a colon names a row, and one before a comparison is a variable.
_HEADING = re.compile(
    r"\n(?P<indent> *+)(?=[a-z]{{2}}|[a-z]\.)(?:{})(?!\S)(?! *+[:<>=])".format(
        "|".join(f"(?P<{kind}>{spellings})" for kind, spellings in _HEADINGS.items())
    ).replace(" ", r"[^\S\n]"),
    re.IGNORECASE | re.MULTILINE,
)
_LISTS_IN_FULL = ("general", "generals", "integer", "integers", "binary", "binaries")
_LP_SOLVE = re.compile(r"\s*+(?://.*\s*+)*+(?:max|min)[a-z]*+ *+:", re.IGNORECASE)


class Section(NamedTuple):
    kind: str
    heading: str
    line: int  # of the heading, just after which the text starts
    text: str


def without_comments(text: str) -> str:
    """Lines keep their numbers. A semicolon at the end of one goes too."""
    return _COMMENT.sub(lambda comment: "\n" * comment[0].count("\n") or " ", text)


def sections_of(text: str, draft: Draft) -> list[Section]:
    """The objective comes first."""
    if constant := _CONSTANT_COMMENT.search(text):
        draft.doubt(
            "GLPK wrote the objective's constant, {}, as a comment. It is left out, as in other solvers.",
            constant[1],
            text.count("\n", 0, constant.start()) + 1,
        )
    text = "\n" + without_comments(text + "\n")
    found = list(_HEADING.finditer(text))
    if not found or found[0].lastgroup != "objective" or text[: found[0].start()].strip():
        draft.line = text.count("\n", 0, len(text) - len(text.lstrip()))
        if _LP_SOLVE.match(text):
            raise InputError("this is lp_solve's own format, which is not supported; have it write MPS")
        raise InputError("an LP file starts with Maximize or Minimize; for other layouts see --format")
    headings = _without_variables(found, text, draft)
    sections, line, counted = list[Section](), 0, 0
    for heading, end in zip(headings, [*(later.start() for later in headings[1:]), len(text)], strict=True):
        line, counted = line + text.count("\n", counted, heading.end()), heading.end()
        section = Section(str(heading.lastgroup), heading[0].strip(), line, text[heading.end() : end])
        if section.kind == "end":
            if text[heading.end() :].strip():
                draft.doubt("what follows End is not read.", line=line)
            return sections
        if section.kind == "objective" and sections:
            draft.line = line
            raise InputError(f"{shorten(section.heading)} starts a second objective, which is not supported")
        sections.append(section)
    draft.line = text.rstrip().count("\n")
    raise InputError("the line End is missing; is the file cut off?")


def _without_variables(found: list[re.Match[str]], text: str, draft: Draft) -> list[re.Match[str]]:
    """Writers list a variable called `end` or `bin` on a line of its own, just like a heading.

    Where a keyword is also in a sum, it is a heading only if it is indented and capitalised like the first,
    and is no abbreviation in a list whose own heading is spelled in full.
    """

    def style(heading: re.Match[str]) -> tuple[str, bool]:
        return heading["indent"], heading[0].islower()

    @functools.cache
    def is_variable(word: str) -> bool:
        name = re.escape(word)  # It leads the pattern, which makes the search fast.
        after = rf"(?:(?<=[-+:=\d] {name})|(?<=[-+]{name}))(?!\S)"
        return bool(re.search(rf"{name}(?:{after}|(?<=\s{name}) [-+<>=])", text))

    headings, last, line, counted = list[re.Match[str]](), len(text.rstrip()), 0, 0
    for heading in found:
        word = heading[0].strip()
        is_listed = len(word) == 3 and headings and headings[-1][0].strip().lower() in _LISTS_IN_FULL
        is_styled = style(heading) == style(found[0]) and not is_listed
        if is_styled or heading.end() == last or not is_variable(word):
            headings.append(heading)
        else:
            line, counted = line + text.count("\n", counted, heading.end()), heading.end()
            draft.doubt("{} is read as a variable; other solvers may see a heading.", word, line)
    return headings
