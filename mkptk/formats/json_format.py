"""Instances as JSON, and JSON whose numbers are exact."""

import json
import math
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

import numpy as np

from mkptk.errors import InputError, shorten
from mkptk.formats import json_rules
from mkptk.formats.text import notices, parse_number
from mkptk.instance import (
    Instance,
    Origin,
    given_item_names,
    given_resource_names,
    is_plain,
    origin_of,
    restated,
    statement_of,
    with_origin,
)
from mkptk.problem.limits import MAX_COEFFICIENTS, MAX_ITEMS, MAX_QUANTITY
from mkptk.problem.numeric import as_row, exact, spell
from mkptk.problem.statement import Shift

FORMAT_VERSION = 2  # A plain instance is still written as version 1.
_SINCE_VERSION_2 = ("rules", "quantities", "minimize", "lowest", "constant")
_REQUIRED = ("profits", "weights", "capacities")
_OPTIONAL = ("name", "item_names", "resource_names")
# Keys that cannot be part of the problem.
_REMARKS = {
    "author",
    "best_known",
    "comment",
    "description",
    "id",
    "m",
    "n",
    "notes",
    "optimum",
    "seed",
    "source",
}


def loads(text: str) -> Any:
    if text.count(",") > MAX_COEFFICIENTS + 4 * MAX_ITEMS:
        raise InputError(f"the file holds more than the limit of {MAX_COEFFICIENTS:,} coefficients")
    try:
        return json.loads(text, parse_float=parse_number, object_pairs_hook=_object)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: not valid JSON: {error.msg}") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply; an instance needs three levels") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("the JSON holds a whole number of thousands of digits, far past the limit") from None


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for key, value in pairs:
        if key.strip().lower() in fields:
            raise InputError(f"the key {shorten(key)} appears twice; keep one")
        fields[key.strip().lower()] = value
    return fields


def dumps(value: Any) -> str:
    """Like `json.dumps`, with Decimals written in full as numbers."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{json.dumps(key)}: {dumps(item)}" for key, item in value.items()) + "}"
    if isinstance(value, np.ndarray):
        is_simple = value.dtype != object and np.isfinite(value).all()
        return json.dumps(value.tolist()) if is_simple else dumps(value.tolist())
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(dumps, value)) + "]"
    if isinstance(value, float | Decimal) and not math.isfinite(value):
        return "null"
    return spell(value) if isinstance(value, Decimal) else json.dumps(value)


def check_version(fields: dict[str, Any], latest: int) -> None:
    version = fields.get("format_version", 1)
    if version not in range(1, latest + 1):
        raise InputError(
            f"format_version is {shorten(version)}, but this mkptk reads the "
            f"numbers 1 to {latest}; a later one needs an upgrade"
        )


def split_instances(text: str) -> list[Any]:
    content = loads(text)
    return content if isinstance(content, list) and content and isinstance(content[0], dict) else [content]


def to_instance(fields: Any, name: str) -> Instance:
    if not isinstance(fields, dict):
        raise InputError("expected a JSON object with profits, weights and capacities")
    check_version(fields, FORMAT_VERSION)
    if missing := [key for key in _REQUIRED if key not in fields]:
        found = shorten(", ".join(fields), 200)
        raise InputError(
            f"missing {', '.join(missing)}; an instance needs profits, weights and capacities (found {found})"
        )
    extras = {key: fields[key] for key in _SINCE_VERSION_2 if _is_meant(fields, key)}
    known = (*_REQUIRED, *_OPTIONAL, *extras, "format_version", "goods")
    if unknown := [key for key in fields if key not in known]:
        say = notices.info if set(unknown) <= _REMARKS else notices.warning
        mend = ". Some count with format_version 2" * any(key in _SINCE_VERSION_2 for key in unknown)
        say("Ignored keys: %s%s", shorten(", ".join(unknown), 200), mend)
    weights = fields["weights"] if isinstance(fields["weights"], list) else []
    for row in (fields["profits"], fields["capacities"], *weights):
        if isinstance(row, list) and bool in set(map(type, row)):
            raise InputError("true or false stands where a number belongs; write 1 or 0")
    for key in _OPTIONAL[1:]:
        if isinstance(fields.get(key), list) and {list, dict, type(None)} & set(map(type, fields[key])):
            raise InputError(f"{key} must be a list of names")
    limits = fields["capacities"]
    may_be_null = isinstance(limits, list) and fields.get("format_version") == 2
    instance = Instance(
        fields["profits"],
        fields["weights"],
        [math.inf if limit is None else limit for limit in limits] if may_be_null else limits,
        fields.get("name") or name,
        fields.get("item_names"),
        fields.get("resource_names"),
        rules=json_rules.to_rules(extras.get("rules") or []),
        quantities=extras.get("quantities"),
        minimize=extras.get("minimize") or False,
    )
    if extras.get("lowest") is not None or extras.get("constant"):
        instance = restated(instance, shift=_shift(extras, instance.n_items))
    goods = fields.get("goods")
    if goods is not None and not (type(goods) is int and 0 < goods <= instance.n_resources):
        raise InputError(f"goods must count from 1 to {instance.n_resources} resources, not {shorten(goods)}")
    return with_origin(instance, Origin(goods))


def _is_meant(fields: dict[str, Any], key: str) -> bool:
    """Version 1 ignored these keys. A file that states no version means them if they have the right form."""
    if key not in fields or "format_version" in fields:
        return key in fields and fields["format_version"] >= 2
    value = fields[key]
    if key == "rules":
        return isinstance(value, list) and all(isinstance(rule, dict) and "rule" in rule for rule in value)
    return isinstance(value, {"quantities": list, "minimize": bool}.get(key, ()))


def _shift(extras: dict[str, Any], n_items: int) -> Shift:
    constant = as_row([extras.get("constant") or 0], "constant", lambda _: "the constant").tolist()[0]
    if extras.get("lowest") is None:
        return Shift(None, exact(constant))
    lowest = as_row(extras["lowest"], "lowest", lambda j: f"the lowest of item {j}")
    if (
        lowest.dtype != np.int64
        or len(lowest) != n_items
        or not -MAX_QUANTITY <= lowest.min() <= lowest.max() <= 0
    ):
        raise InputError("lowest must hold a whole number of 0 or less for each item")
    return Shift(lowest if lowest.any() else None, exact(constant))


def write(instance: Instance) -> Iterator[str]:
    plain, shift = is_plain(instance), statement_of(instance).shift
    fields = {
        "format_version": 1 if plain and math.inf not in instance.capacities else FORMAT_VERSION,
        "name": instance.name,
        "item_names": given_item_names(instance),
        "resource_names": given_resource_names(instance),
        "goods": origin_of(instance).goods,
        "profits": instance.profits,
        "capacities": instance.capacities,
        "minimize": instance.minimize or None,
        "quantities": None if plain else instance.quantities,
        "lowest": shift.lowest,
        "constant": shift.constant or None,
    }
    yield "{\n"
    yield from (f'  "{key}": {dumps(value)},\n' for key, value in fields.items() if value is not None)
    if instance.rules:
        rules = (dumps(json_rules.fields_of(rule)) for rule in instance.rules)
        yield '  "rules": [\n    ' + ",\n    ".join(rules) + "\n  ],\n"
    yield '  "weights": ['
    yield from (f"{',' if i else ''}\n    {dumps(row)}" for i, row in enumerate(instance.weights))
    yield "\n  ]\n}\n"
