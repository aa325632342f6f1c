"""MiniZinc data, as in its mknapsack benchmark: N, M, profits c, capacities b and weights a."""

import re

from mkptk.errors import InputError
from mkptk.formats.text import blaming
from mkptk.formats.tokens import tokenize
from mkptk.instance import Instance

SIGNATURE = re.compile(r"(?:^|;)\s*[NM]\s*=\s*\d+\s*;", re.MULTILINE)


def to_instance(text: str, name: str) -> Instance:
    fields = {}
    for statement in re.sub(r"%.*", "", text).split(";"):
        key, _, value = (part.strip() for part in statement.partition("="))
        if key in fields:
            raise InputError(f"{key} is given twice; keep one")
        if key in ("N", "M", "a", "b", "c"):
            value = re.sub(r"^array[12]d\s*\([^\[]*(\[.*\])\s*\)$", r"\1", value, flags=re.DOTALL)
            with blaming(f"in {key}"):
                fields[key] = tokenize("0 " + re.sub(r"[\[\]|,\s]", " ", value)).values[1:]
    if missing := [key for key in "NMcba" if key not in fields]:
        raise InputError(f"the MiniZinc data lacks {', '.join(missing)}; it needs N, M, c, b and a")
    n, m = len(fields["c"]), len(fields["b"])
    if fields["N"].tolist() != [n] or fields["M"].tolist() != [m] or len(fields["a"]) != n * m:
        raise InputError(
            f"N and M do not match the {n} profits in c, "
            f"{m} capacities in b and {len(fields['a'])} weights in a"
        )
    return Instance(fields["c"], fields["a"].reshape(m, n), fields["b"], name)
