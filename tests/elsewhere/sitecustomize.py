"""Make a Python on Linux look like macOS or Windows to castpath, as CASTPATH_TEST_SYSTEM says.

Python runs this at start-up when its folder is on PYTHONPATH, so workers and helpers get it too. Libraries
still see Linux, because their compiled parts are Linux's. Only castpath's own modules lose what the other
system lacks.
"""

import builtins
import errno
import fcntl
import os
import subprocess
import sys
import warnings
from contextlib import suppress
from types import ModuleType, SimpleNamespace

WINDOWS = os.environ["CASTPATH_TEST_SYSTEM"] == "windows"

NO_MODULES = {"fcntl", "grp", "posix", "pty", "pwd", "resource", "termios"} if WINDOWS else set()
NO_NAMES = {"os": {"sched_getaffinity", "sched_setaffinity", "posix_fadvise", "O_TMPFILE"}, "signal": set()}
if WINDOWS:
    NO_NAMES["os"] |= {"fork", "register_at_fork", "getuid", "geteuid", "uname", "sysconf", "killpg", "nice"}
    NO_NAMES["os"] |= {"O_NONBLOCK", "O_CLOEXEC", "O_DIRECTORY", "O_NOFOLLOW", "pread", "statvfs"}
    NO_NAMES["os"] |= {"kill", "getppid"}  # Windows has these two, but they do not do the same
    NO_NAMES["signal"] |= {"SIGKILL", "SIGHUP", "SIGPIPE", "SIGALRM", "SIGUSR1", "pthread_sigmask", "alarm"}

real = SimpleNamespace(
    load=builtins.__import__, stat=os.stat, fsync=os.fsync, start=subprocess.Popen.__init__
)


class Lacking(ModuleType):
    def __getattr__(self, name):
        if name in NO_NAMES[self.__name__]:
            raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")
        return getattr(sys.modules[self.__name__], name)


def is_castpath(namespace):
    return (namespace.get("__package__") or "").startswith("castpath_cli")


def load(name, globals=None, locals=None, fromlist=(), level=0):
    ours = is_castpath(globals or {})
    if ours and name in NO_MODULES:
        raise ModuleNotFoundError(f"No module named {name!r}")
    module = real.load(name, globals, locals, fromlist, level)
    return Lacking(name) if ours and name in NO_NAMES else module


def hide_linux_files(path):
    if isinstance(path, str | os.PathLike) and str(path).startswith(("/proc", "/sys")):
        frame = sys._getframe(2)
        while frame.f_back and frame.f_globals["__name__"].partition(".")[0] in sys.stdlib_module_names:
            frame = frame.f_back
        if is_castpath(frame.f_globals):
            raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), path)


def stat(path, **options):
    hide_linux_files(path)
    return real.stat(path, **options)


def refuse_if_open(path):
    """Windows neither renames, replaces nor deletes an open file. Only this process's are seen here."""
    for number in os.listdir("/proc/self/fd"):
        with suppress(FileNotFoundError):
            if os.readlink(f"/proc/self/fd/{number}") == os.path.abspath(path):
                raise PermissionError(errno.EACCES, "Access is denied", path)


def audit(event, arguments):
    if event == "open":
        hide_linux_files(arguments[0])
    elif (
        WINDOWS
        and event in ("os.rename", "os.remove")
        and "Temporary" not in sys._getframe(1).f_code.co_qualname
    ):
        for path in arguments[: 2 if event == "os.rename" else 1]:
            refuse_if_open(path)


def fsync(number):
    if fcntl.fcntl(number, fcntl.F_GETFL) & os.O_ACCMODE == os.O_RDONLY:
        raise OSError(errno.EBADF, os.strerror(errno.EBADF))
    real.fsync(number)


def start(self, *arguments, creationflags=0, **options):
    real.start(self, *arguments, **options, **({"process_group": 0} if creationflags else {}))


sys.modules["pykep"] = sys.modules["heyoka"] = None
sys.modules["castpath_cli.support.system"] = SimpleNamespace(LINUX=False, WINDOWS=WINDOWS)
builtins.__import__, os.stat = load, stat
sys.addaudithook(audit)
warnings.filterwarnings("error", category=EncodingWarning, module="castpath_cli")
if WINDOWS:
    os.fsync, subprocess.Popen.__init__ = fsync, start
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(encoding="cp1252", newline="\r\n")
