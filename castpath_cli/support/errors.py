"""Errors that a user can act on. Each is one line: the cause, then the cure."""

import difflib
from collections.abc import Iterable


class CastpathError(Exception):
    """A failure at run time, such as a full disk or a download that did not finish."""

    exit_status = 1


class InputError(CastpathError):
    """A file, setting or option that cannot be used."""

    exit_status = 2


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the closest of `known`, or lists them if none is close."""
    known = list(known)
    close = difflib.get_close_matches(word.lower(), known, n=1)
    return f"Did you mean {close[0]}?" if close else f"Use one of: {', '.join(known)}."
