"""Rules as JSON objects: the kind under "rule", and then the arguments of its class."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from mkptk.errors import InputError, shorten
from mkptk.formats.text import blaming
from mkptk.rules import Choose, Conflicts, Exclude, Include, Requires, Rule, Total

_KINDS: dict[str, Any] = {
    kind.__name__.lower(): kind for kind in (Choose, Requires, Conflicts, Include, Exclude, Total)
}


def fields_of(rule: Rule) -> dict[str, Any]:
    name, kind = next((name, kind) for name, kind in _KINDS.items() if isinstance(rule, kind))
    fields = {"rule": name} | {field.name: getattr(rule, field.name) for field in dataclasses.fields(kind)}
    if isinstance(by_item := fields.get("coefficients"), Mapping):
        # The keys of a JSON object could not tell the item 3 from the item named "3".
        fields |= {"items": list(by_item), "coefficients": list(by_item.values())}
    return {key: value for key, value in fields.items() if value is not None}


def to_rules(listed: Any) -> list[Rule]:
    if not isinstance(listed, list):
        raise InputError(f"rules must be a list of objects, not {shorten(listed)}")
    rules = []
    for number, fields in enumerate(listed):
        with blaming(f"rule {number}"):
            rules.append(_to_rule(fields))
    return rules


def _to_rule(fields: Any) -> Rule:
    if not isinstance(fields, dict) or (kind := _KINDS.get(str(fields.get("rule")).lower())) is None:
        raise InputError(f'expected an object whose "rule" is one of {", ".join(_KINDS)}')
    arguments = {key: value for key, value in fields.items() if key != "rule"}
    if kind is Total and "items" in arguments:
        arguments["coefficients"] = _by_item(arguments.pop("items"), arguments.get("coefficients"))
    known = [field.name for field in dataclasses.fields(kind)]
    if unknown := [key for key in arguments if key not in known]:
        raise InputError(f"unknown key {shorten(unknown[0])}; {fields['rule']} takes {', '.join(known)}")
    needed = [key for key in known if key not in ("at_least", "at_most", "exactly", "name")]
    if missing := [key for key in needed if key not in arguments]:
        raise InputError(f"{fields['rule']} needs {' and '.join(missing)}")
    rule: Rule = kind(**arguments)
    return rule


def _by_item(items: Any, coefficients: Any) -> dict[Any, Any]:
    are_lists = isinstance(items, list) and isinstance(coefficients, list)
    if not are_lists or len(items) != len(coefficients) or not {*map(type, items)} <= {int, str}:
        raise InputError("items and coefficients must be lists of one length")
    if len(set(items)) < len(items):
        raise InputError("it names an item twice")
    return dict(zip(items, coefficients, strict=True))
