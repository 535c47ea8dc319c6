"""Files whose names castpath chooses. It replaces or deletes one only if it wrote those very bytes.

A hidden record beside the files lists the digest and the name of everything written. A line is added before
its file is written and is never taken out, so neither a kill nor a second writer can make castpath disown
a file.
"""

import hashlib
import os
import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import NoReturn

from castpath_cli.support.errors import InputError
from castpath_cli.support.files import check_output, replacing, sha256, write_failure

_Entries = set[tuple[str, str]]  # a file's name within the folder, and a digest
_LINE = re.compile(r"^([0-9a-f]{64})  (.+)$", re.MULTILINE)


@dataclass(frozen=True)
class OwnedFiles:
    """The files of one product, such as a report, in a folder that may hold the user's files too.

    Release 0.1.0 kept no record. Where there is none, `recognise` names the files that it knows by content.
    """

    folder: Path
    product: str
    recognise: Callable[[Path], Iterable[str]] = lambda folder: ()

    def check(self, names: Iterable[str]) -> None:
        """Refuse if one of `names` cannot be written, or is taken by a file that is not ours."""
        names = list(names)
        for name in names:
            check_output(self.folder / name)
        for name in self.foreign(names):
            refuse_to_replace(self.folder / name, changed=name in dict(self._entries()))

    def foreign(self, names: Iterable[str]) -> list[str]:
        """Those of `names` that exist and are not as castpath wrote them."""
        present = self._digests(names)  # first, because another writer adds to the record first
        return sorted(name for name, _ in present - self._entries())

    def write(self, contents: Mapping[str, bytes]) -> None:
        """Make the product consist of `contents`, written in order. A refusal changes nothing."""
        self.check(contents)
        new = {(name, hashlib.sha256(content).hexdigest()) for name, content in contents.items()}
        self._note(self._entries() | new)
        for name, content in contents.items():
            with replacing(self.folder / name) as temporary:
                temporary.write_bytes(content)
        self._delete(keep=contents)

    def remove(self) -> None:
        """Delete the product, its record, and the folders that this leaves empty."""
        folders = {parent for name, _ in self._entries() for parent in Path(name).parents}
        self._delete(keep=())
        with suppress(FileNotFoundError, NotADirectoryError):
            self._record.unlink()
        for folder in sorted(folders, reverse=True):
            with suppress(OSError):
                (self.folder / folder).rmdir()

    @property
    def _record(self) -> Path:
        return self.folder / f".castpath-{self.product}"

    def _entries(self) -> _Entries:
        """Every name and content that counts as castpath's own."""
        return self._recorded() or self._digests(self.recognise(self.folder))

    def _recorded(self) -> _Entries:
        lines = _LINE.findall(text_of(self._record))
        return {(name, digest) for digest, name in lines if _stays_inside(name)}

    def _digests(self, names: Iterable[str]) -> _Entries:
        found = set()
        for name in names:
            if os.path.isfile(path := self.folder / name):
                try:
                    found.add((name, sha256(path)))
                except OSError as error:
                    raise InputError(
                        f"Cannot tell whether castpath wrote {path}: {error.strerror}. Check its permissions."
                    ) from None
        return found

    def _note(self, entries: _Entries) -> None:
        """Add to the record what it lacks, and wait until that is on the disk."""
        if lines := [f"{digest}  {name}\n" for name, digest in sorted(entries - self._recorded())]:
            try:
                self.folder.mkdir(parents=True, exist_ok=True)
                with self._record.open("a", encoding="utf-8", newline="\n") as stream:
                    stream.write("\n" + "".join(lines))  # the line before may have been cut short
                    stream.flush()
                    os.fsync(stream.fileno())
            except OSError as error:
                raise write_failure(self._record, error) from error

    def _delete(self, keep: Iterable[str]) -> None:
        """Delete the recorded files other than `keep`, but only those that nobody has changed."""
        entries = self._entries()
        for name, _ in self._digests(dict(entries).keys() - set(keep)) & entries:
            if not (self.folder / name).is_symlink():  # castpath makes no links
                (self.folder / name).unlink(missing_ok=True)


def _stays_inside(name: str) -> bool:
    """Whether a name from a record leads nowhere outside its folder, on any system."""
    return not (PureWindowsPath(name).drive or {"", ".."} & set(re.split(r"[/\\]", name)))


def refuse_to_replace(path: Path, changed: bool = False) -> NoReturn:
    cause = "has changed since castpath wrote it" if changed else "is not a file that castpath wrote"
    raise InputError(f"{path} {cause}, and would be replaced. Move or delete it, or write in another folder.")


def text_of(path: Path, most: int = 2**28) -> str:
    """Up to `most` characters to know a file by; none if it is not an ordinary file that can be read."""
    with suppress(OSError):
        if path.is_file():
            with path.open(encoding="utf-8", errors="replace") as stream:
                return stream.read(most)
    return ""
