"""Files that are whole or absent, whatever happens to the process."""

import errno
import hashlib
import os
import re
import socket
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from castpath_cli.support.errors import CastpathError, InputError
from castpath_cli.support.paths import nearest_existing
from castpath_cli.support.system import WINDOWS

_PAUSES_S = (0.01, 0.05, 0.2, 0.5, 1.0, 2.0)  # for another program on Windows to close a file

_unfinished: set[Path] = set()


def cache_folder() -> Path:
    """Where compiled kernels and downloads are kept. It may not exist, or be writable."""
    import platformdirs

    return Path(os.environ.get("CASTPATH_CACHE_DIR") or platformdirs.user_cache_dir("castpath"))


def sha256(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def check_output(output: Path, inputs: Iterable[Path] = ()) -> None:
    """Refuse, before any work is done, an output that cannot be written or would replace an input."""
    target = Path(os.path.realpath(output))  # where `replacing` writes
    if os.path.isdir(target):
        raise InputError(f"{output} is a folder. Give -o the name of a file.")
    if os.path.exists(output) and not output.is_file():
        raise InputError(f"{output} is not an ordinary file. Give -o another name.")
    if os.path.exists(target) and any(os.path.exists(one) and target.samefile(one) for one in inputs):
        raise InputError(f"The output {output} is also an input. Give -o another name.")
    # The system cannot follow such a path, so every check on it would miss the file at its end.
    blind = any(step.name == ".." and not os.path.isdir(step) for step in output.parents)
    if blind or (os.path.exists(target) and not os.path.exists(output)):
        raise InputError(
            f"Cannot write {output}: its path leads through a folder that does not exist. "
            "Give -o a direct path."
        )
    if (folder := nearest_existing(target)) is None:
        raise InputError(f"Cannot write {output}: there is no drive {target.drive}. Give -o another path.")
    if not folder.is_dir():
        raise InputError(f"Cannot write {output}: {folder} is not a folder. Give -o another path.")
    if not os.access(folder, os.W_OK):
        raise InputError(f"Cannot write {output}: {folder} is read-only. Give -o another path.")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary name beside `path`; on success, flush that file and rename it to `path`."""
    target = Path(os.path.realpath(path))
    prefix = f".{target.name[:100]}.{socket.gethostname()[:64]}."
    temporary = target.with_name(f"{prefix}{os.getpid()}-{threading.get_native_id()}.part")
    _unfinished.add(temporary)
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        _remove_orphans(target.parent, prefix)
        yield temporary
        with temporary.open("rb+") as stream:  # Windows flushes only a file that is open for writing
            os.fsync(stream.fileno())
        _rename(temporary, target)
    except OSError as error:
        raise write_failure(path, error) from error
    finally:
        with suppress(OSError):
            temporary.unlink()
        _unfinished.discard(temporary)


def _rename(temporary: Path, target: Path) -> None:
    """Windows cannot replace a file that is open. A virus scanner or another reader soon lets go of it."""
    for pause in _PAUSES_S if WINDOWS else ():
        with suppress(PermissionError):
            temporary.replace(target)
            return
        time.sleep(pause)
    temporary.replace(target)


def write_failure(path: Path, error: OSError) -> CastpathError:
    full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
    cure = "Free some space or write elsewhere" if full else "Write to another place"
    if WINDOWS and isinstance(error, PermissionError):
        cure = "Close any program that has it open, or write to another place"
    return CastpathError(
        f"Cannot write {path}: {error.strerror or error}. {cure}; any earlier {path.name} is unchanged."
    )


def write_text(path: Path, text: str) -> None:
    with replacing(path) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="\n")


def remove_unfinished() -> None:
    """Delete this process's temporary files, before it exits without unwinding."""
    for temporary in list(_unfinished):
        with suppress(OSError):
            temporary.unlink()


def _remove_orphans(folder: Path, prefix: str) -> None:
    """Delete what killed processes of this host left while they wrote the same file."""
    for name in os.listdir(folder):
        match = re.fullmatch(re.escape(prefix) + r"(\d{1,9})(-\d+)?\.part", name)
        if match and not _is_running(int(match[1])):
            with suppress(OSError):
                (folder / name).unlink()


def _is_running(process: int) -> bool:
    import psutil

    return psutil.pid_exists(process)
