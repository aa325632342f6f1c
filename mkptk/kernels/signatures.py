"""The types of a kernel's arguments, as its annotations give them."""

import types
import typing
from collections.abc import Callable
from typing import Annotated, Any, NamedTuple, get_args, get_origin

import numpy as np


class ArrayType(NamedTuple):
    """Contiguous. With no dimensions it is a record."""

    dtype: np.dtype[Any]
    ndim: int


class TupleType(NamedTuple):
    maker: type
    members: tuple[Any, ...]  # each one of these two classes, or int, float, bool or None


class Signature(NamedTuple):
    arguments: TupleType
    result: type | None


def optional_argument(function: Callable[..., Any]) -> int | None:
    annotations = enumerate(function.__annotations__.values())
    return next((at for at, annotation in annotations if isinstance(annotation, types.UnionType)), None)


def signature_of(function: Callable[..., Any], left_out: int | None) -> Signature:
    *arguments, result = function.__annotations__.values()
    members = (None if at == left_out else _type_of(argument) for at, argument in enumerate(arguments))
    return Signature(TupleType(tuple, tuple(members)), result)


def _type_of(annotation: Any) -> Any:
    detail: Any = 1
    if get_origin(annotation) is Annotated:
        annotation, detail = get_args(annotation)
    if isinstance(detail, np.dtype):
        return ArrayType(detail, int(annotation is not Any))
    if annotation in (int, float, bool):
        return annotation
    if isinstance(annotation, types.UnionType):
        return _type_of(get_args(annotation)[0])
    if get_origin(annotation) is tuple:
        return TupleType(tuple, tuple(map(_type_of, get_args(annotation))))
    if isinstance(annotation, type) and issubclass(annotation, tuple):
        fields = typing.get_type_hints(annotation, include_extras=True)
        return TupleType(annotation, tuple(map(_type_of, fields.values())))
    # NDArray[x] is an alias of its own in some versions of numpy, and otherwise ndarray[shape, dtype[x]].
    while get_args(annotation):
        annotation = get_args(annotation)[-1]
    if not (isinstance(annotation, type) and issubclass(annotation, np.generic)):
        raise TypeError(f"a kernel's annotations must name exact types, not {annotation}")
    return ArrayType(np.dtype(annotation), detail)
