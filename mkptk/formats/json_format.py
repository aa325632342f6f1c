"""Instances as JSON, and JSON whose numbers are exact."""

import json
import math
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

import numpy as np

from mkptk.errors import InputError, shorten
from mkptk.formats.text import notices, parse_number
from mkptk.instance import Instance, Origin, given_item_names, given_resource_names, origin_of, with_origin
from mkptk.problem.limits import MAX_COEFFICIENTS, MAX_ITEMS
from mkptk.problem.numeric import spell

FORMAT_VERSION = 1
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
        return dumps(value.tolist()) if value.dtype == object else json.dumps(value.tolist())
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(dumps, value)) + "]"
    if isinstance(value, float) and not math.isfinite(value):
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
    if unknown := [key for key in fields if key not in (*_REQUIRED, *_OPTIONAL, "format_version", "goods")]:
        say = notices.info if set(unknown) <= _REMARKS else notices.warning
        say("Ignored keys: %s", shorten(", ".join(unknown), 200))
    weights = fields["weights"] if isinstance(fields["weights"], list) else []
    for row in (fields["profits"], fields["capacities"], *weights):
        if isinstance(row, list) and bool in set(map(type, row)):
            raise InputError("true or false stands where a number belongs; write 1 or 0")
    for key in _OPTIONAL[1:]:
        if isinstance(fields.get(key), list) and {list, dict, type(None)} & set(map(type, fields[key])):
            raise InputError(f"{key} must be a list of names")
    instance = Instance(
        fields["profits"],
        fields["weights"],
        fields["capacities"],
        fields.get("name") or name,
        fields.get("item_names"),
        fields.get("resource_names"),
    )
    goods = fields.get("goods")
    if goods is not None and not (type(goods) is int and 0 < goods <= instance.n_resources):
        raise InputError(f"goods must count from 1 to {instance.n_resources} resources, not {shorten(goods)}")
    return with_origin(instance, Origin(goods))


def write(instance: Instance) -> Iterator[str]:
    fields = {
        "format_version": FORMAT_VERSION,
        "name": instance.name,
        "item_names": given_item_names(instance),
        "resource_names": given_resource_names(instance),
        "goods": origin_of(instance).goods,
        "profits": instance.profits,
        "capacities": instance.capacities,
    }
    yield "{\n"
    yield from (f'  "{key}": {dumps(value)},\n' for key, value in fields.items() if value is not None)
    yield '  "weights": ['
    yield from (f"{',' if i else ''}\n    {dumps(row)}" for i, row in enumerate(instance.weights))
    yield "\n  ]\n}\n"
