"""Checks a certificate file against an instance."""

import gzip
import os
import zlib
from typing import BinaryIO, cast

from mkptk.certificates.checker import Rational, verify
from mkptk.certificates.model import model_of, rational
from mkptk.errors import InputError
from mkptk.problem.statement import Statement

_GZIP = b"\x1f\x8b"


def certified_optimum(statement: Statement, path: str | os.PathLike[str]) -> Rational | None:
    """None if the file proves that nothing fits. Raises `Refusal` if it proves nothing."""
    try:
        with open(path, "rb") as file:
            text = cast(BinaryIO, gzip.GzipFile(fileobj=file)) if file.peek(2)[:2] == _GZIP else file
            optimum = verify(text, model_of(statement))
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', None) or error}") from None
    return None if optimum is None else optimum + rational(statement.shift.constant)
