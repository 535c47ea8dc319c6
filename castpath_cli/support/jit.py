"""The one way kernels are compiled and cached.

Kernels run without the GIL and without Numba's reference counting, whose atomic updates on shared
arrays stop threads from scaling. So a kernel cannot allocate: its caller passes the workspace.
"""

import hashlib
import os
import re
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache, cached_property, partial, update_wrapper
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from castpath_cli.support import assistant
from castpath_cli.support.address_space import require_room
from castpath_cli.support.callees import callee, drop_linkable_copy
from castpath_cli.support.files import cache_folder
from castpath_cli.support.kernel_cache import KernelFiles

F = TypeVar("F", bound=Callable[..., Any])

_ROOT = Path(__file__).parents[2]
_COMPILED_IN = ("jit", "constants", "events", "budget", "planets")  # no kernels, but kernels use them
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_making = threading.Lock()  # of a dispatcher, which takes its folder from a global setting


def kernel(function: F) -> F:
    """Compile `function` on its first call, and keep the result on disk where that is possible."""
    return function if numba.config.DISABLE_JIT else cast(F, Kernel(function))


def inlined(function: F) -> F:
    """A small kernel that is compiled into its callers, so that their loops can vectorise."""
    return function if numba.config.DISABLE_JIT else cast(F, Kernel(function, forceinline=True))


def fused(function: F) -> F:
    """An `inlined` kernel that may round a product and a sum as one, so its last digit varies by machine."""
    options: dict[str, Any] = {"forceinline": True, "fastmath": {"contract"}}
    return function if numba.config.DISABLE_JIT else cast(F, Kernel(function, **options))


def vectorised(function: F) -> F:
    """A kernel that is optimised on its own as well as in its callers, which takes longer to compile.

    A loop that holds short loops needs both rounds: one unrolls the inner loops, and one vectorises it.
    """
    return function if numba.config.DISABLE_JIT else cast(F, Kernel(function, alone=True))


class Kernel:
    """It has one dispatcher for calls from Python and one for calls from kernels, each made when needed."""

    def __init__(self, function: Callable[..., Any], alone: bool = False, **options: Any) -> None:
        update_wrapper(self, function)
        self._function, self._alone, self._options = function, alone, options

    def __call__(self, *arguments: Any) -> Any:
        return self.dispatcher(*arguments)

    @cached_property
    def dispatcher(self) -> Any:
        with _making:
            return _with_room(_compiled(self._function, **self._options))

    @cached_property
    def _callee(self) -> Any:
        return callee(self._function, _OPTIONS | self._options, self._alone)

    @property
    def _numba_type_(self) -> Any:
        """What Numba takes this object to be, in the code of another kernel."""
        return self._callee._numba_type_


def _compiled(function: F, **options: Any) -> F:
    folder = _kernel_folder()
    if folder is None:
        return cast(F, numba.njit(**_OPTIONS, **options)(function))
    previous, own = numba.config.CACHE_DIR, folder / _fingerprint(function.__code__.co_filename)
    numba.config.CACHE_DIR = str(own)
    try:
        dispatcher = numba.njit(cache=True, **_OPTIONS, **options)(function)
    except RuntimeError:  # Numba found nowhere to write after all
        return cast(F, numba.njit(**_OPTIONS, **options)(function))
    finally:
        numba.config.CACHE_DIR = previous
    kept = dispatcher._cache
    # Numba's own folder is named after the source's path, so every copy of castpath would compile afresh.
    kept._cache_file = KernelFiles(own, kept._impl.filename_base)
    # Numba would first load its whole compiler, which takes half a second and is of no use to these kernels.
    kept.load_overload = partial(_loaded, kept._load_overload)
    kept.save_overload = partial(_saved, kept.save_overload)
    # A full disk costs a compilation, not the run.
    for method in ("save_overload", "load_overload"):
        setattr(kept, method, _harmless(getattr(kept, method)))
    return cast(F, dispatcher)


def _with_room(dispatcher: F) -> F:
    """Raise MemoryError where LLVM would abort the process, in compiling or in loading from the cache."""
    compile_now = cast(Any, dispatcher).compile

    def compile_with_room(signature: Any) -> Any:
        require_room()
        return compile_now(signature)

    cast(Any, dispatcher).compile = compile_with_room
    return dispatcher


def _loaded(load: Callable[..., Any], *key: Any) -> Any:
    if (code := load(*key)) is None:
        assistant.compiling()
    return code


def _saved(save: Callable[..., Any], signature: Any, compiled: Any) -> None:
    drop_linkable_copy(compiled.library)
    save(signature, compiled)


def _harmless(function: Callable[..., Any]) -> Callable[..., Any]:
    def attempt(*arguments: Any) -> Any:
        with suppress(Exception):
            return function(*arguments)

    return attempt


@cache
def _kernel_folder() -> Path | None:
    folder = Path(os.environ.get("NUMBA_CACHE_DIR") or cache_folder() / "kernels")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


@cache
def _fingerprint(filename: str) -> str:
    """A digest of a module and the kernels it imports. Numba alone would miss a change in the latter."""
    text = Path(filename).read_text(encoding="utf-8")
    digest = hashlib.sha256(text.encode())
    for module in re.findall(r"^from (castpath_cli\.[\w.]+) import", text, re.MULTILINE):
        path = _ROOT / (module.replace(".", "/") + ".py")
        if path.is_file() and (path.stem in _COMPILED_IN or "support.jit" in path.read_text("utf-8")):
            digest.update(_fingerprint(str(path)).encode())
    return digest.hexdigest()[:16]
