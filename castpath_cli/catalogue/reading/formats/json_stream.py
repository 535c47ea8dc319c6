"""Walk through a JSON document that is too large to hold as Python objects."""

import json
import re
from collections.abc import Iterator
from typing import Any

from castpath_cli.catalogue.reading.lines import MAX_LINE_BYTES
from castpath_cli.support.errors import InputError

_BLANKS = re.compile(r"\s*")
_COMMA = re.compile(r"\s*,\s*(?=[\[{])")


class JsonStream:
    """A cursor in UTF-8 chunks. Numbers come back as the text they were written in."""

    def __init__(self, chunks: Iterator[bytes], name: str) -> None:
        self._chunks, self._name = chunks, name
        self._text, self._at, self._line = "", 0, 1
        self._decoder = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str, strict=False)

    def peek(self) -> str:
        """The next character that is not blank; empty at the end."""
        while True:
            blanks = _BLANKS.match(self._text, self._at)
            self._at = blanks.end() if blanks else self._at
            if len(self._text) - self._at > MAX_LINE_BYTES or not self._refill():
                return self._text[self._at : self._at + 1]

    def value(self) -> Any:
        """The next value, whole. `peek` keeps enough text in hand for any that is within the limit."""
        self.peek()
        return self._decode()

    def _decode(self) -> Any:
        try:
            value, self._at = self._decoder.raw_decode(self._text, self._at)
        except json.JSONDecodeError as error:
            self._at = error.pos
            raise self._damaged(f"{error.msg.lower()}, or a record over {MAX_LINE_BYTES:,} bytes") from None
        except RecursionError:
            raise self._damaged("nested too deeply") from None
        return value

    def items(self) -> Iterator[Any]:
        """The values of the array at the cursor."""
        for _ in self._members("[", "]"):
            yield self.value()
            # The same steps with less ado, for as long as enough text is in hand.
            last = len(self._text) - MAX_LINE_BYTES
            while (comma := _COMMA.match(self._text, self._at)) and comma.end() < last:
                self._at = comma.end()
                yield self._decode()

    def keys(self) -> Iterator[str]:
        """The keys of the object at the cursor. The caller takes each one's value before the next key."""
        for _ in self._members("{", "}"):
            key = self.value()
            self._expect(":")
            yield str(key)

    def finish(self) -> None:
        if self.peek():
            raise self._damaged("more text follows the end")

    def _members(self, opening: str, closing: str) -> Iterator[None]:
        self._expect(opening)
        while self.peek() != closing:
            yield None
            if self.peek() != closing:
                self._expect(",")
        self._at += 1

    def _expect(self, mark: str) -> None:
        if (found := self.peek()) != mark:
            raise self._damaged(f"expecting {mark!r}" if found else "it ends too soon")
        self._at += 1

    def _refill(self) -> bool:
        chunk = next(self._chunks, b"")
        if chunk:
            self._line += self._text.count("\n", 0, self._at)
            self._text, self._at = self._text[self._at :] + chunk.decode(), 0
        return bool(chunk)

    def _damaged(self, reason: str) -> InputError:
        line = self._line + self._text.count("\n", 0, self._at)
        return InputError(
            f"{self._name}, line {line}: truncated or damaged JSON ({reason}). Correct it or get a new copy."
        )
