"""The files of compiled kernels, in place of Numba's own.

Numba runs whatever machine code it finds, so a damaged file crashes every later run. It also numbers the
files through an index, in which two jobs can give one number to different code. Here there is no index:
a file is named after what it holds, and begins with a checksum of its name and content.
"""

import hashlib
import pickle
from pathlib import Path
from typing import Any

import llvmlite
import numba
from numba.core.serialize import dumps

from castpath_cli.support.files import replacing

_CHECKSUM_BYTES = hashlib.sha256().digest_size


class KernelFiles:
    """One kernel's files. A key is Numba's: the types of the arguments, the processor and the bytecode."""

    def __init__(self, folder: Path, kernel: str) -> None:
        self._folder, self._kernel = folder, kernel

    def load(self, key: Any) -> Any:
        """None if the file is absent or damaged. Numba then compiles the kernel, and saves it again."""
        path = self._path(key)
        try:
            stored = path.read_bytes()
        except OSError:
            return None
        checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
        if checksum != _checksum(path, content):
            return None
        stored_key, code = pickle.loads(content)
        return code if stored_key == key else None  # two types can print alike

    def save(self, key: Any, code: Any) -> None:
        path, content = self._path(key), dumps((key, code))
        with replacing(path) as temporary:
            temporary.write_bytes(_checksum(path, content) + content)

    def flush(self) -> None:
        for path in self._folder.glob(f"{self._kernel}.*.nbc"):
            path.unlink(missing_ok=True)

    def _path(self, key: Any) -> Path:
        digest = hashlib.sha256(repr((numba.__version__, llvmlite.__version__, key)).encode())
        return self._folder / f"{self._kernel}.{digest.hexdigest()[:16]}.nbc"


def _checksum(path: Path, content: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + content).digest()
