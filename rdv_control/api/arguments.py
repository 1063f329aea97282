"""Errors about a call's arguments, in Python's words."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from numbers import Integral

from rdv_control.errors import RdvError

_KEYWORDS = {"--force": "force=True", "--mix-versions": "mix_versions=True", "--anyway": "anyway=True"}
_KEYWORDS |= {"--out": "folder", "--seed": "seed", "--runs": "runs", "--require": "require"}


@contextmanager
def in_python_words() -> Iterator[None]:
    """Where an error advises an option of `rdv`, name the keyword instead."""
    try:
        yield
    except RdvError as error:
        error.args = (re.sub(r"(?<= )--[a-z-]+", lambda word: _KEYWORDS.get(word[0], word[0]), str(error)),)
        raise


def require_whole_number(name: str, value: object, least: int) -> None:
    if not isinstance(value, Integral) or isinstance(value, bool) or int(value) < least:
        raise RdvError(f"{name} must be a whole number of {least} or more, not {value!r}")
