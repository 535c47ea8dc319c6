"""Fetch a URL into a file that is whole or absent."""

import http.client
import socket
import ssl
import time
import urllib.error
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from castpath_cli import __version__
from castpath_cli.catalogue.reading import unpacking
from castpath_cli.support.errors import CastpathError, InputError
from castpath_cli.support.files import replacing
from castpath_cli.support.messages import log, progress
from castpath_cli.support.resources import require_disk, size

TIMEOUT_SECONDS = 30.0
PAUSES_SECONDS = (1.0, 2.0, 4.0)  # before each further try

_PASSING_STATUSES = (408, 425, 429, 500, 502, 503, 504)


class _Failure(Exception):
    """Why a try failed. It is no OSError, so that it is not taken for a failure to write."""

    def __init__(self, reason: str, may_pass: bool = True) -> None:
        super().__init__(" ".join(reason.split()).rstrip("."))
        self.may_pass = may_pass


def download(url: str, path: Path) -> None:
    """Replace `path` by what `url` serves, trying again after failures that may pass."""
    for pause in (*PAUSES_SECONDS, None):
        try:
            with replacing(path) as temporary:
                _fetch(url, temporary)
                _check_whole(temporary)
            return
        except _Failure as failure:
            if pause is None or not failure.may_pass:
                cure = "Check the address, or get that file on a machine that is online and give its path."
                if path.exists():
                    cure = "Leave out --refresh to use the earlier copy, which is unchanged."
                raise CastpathError(f"Cannot download {url}: {failure}. {cure}") from None
            log.warning(f"The download failed: {failure}. Trying again in {pause:g} s.")
            time.sleep(pause)


@contextmanager
def _network(url: str) -> Iterator[None]:
    try:
        yield
    except urllib.error.HTTPError as error:
        error.close()
        phrase = http.client.responses.get(error.code, "")
        raise _Failure(
            f"the server answered {error.code} {phrase}", error.code in _PASSING_STATUSES
        ) from None
    except (OSError, http.client.HTTPException, ValueError) as error:
        cause = error.reason if isinstance(error, urllib.error.URLError) else error
        if isinstance(cause, socket.gaierror):
            raise _Failure("the host was not found, so this machine may be offline", False) from None
        if isinstance(cause, ssl.SSLCertVerificationError):
            raise _Failure(f"its certificate is not trusted ({cause.verify_message})", False) from None
        if isinstance(cause, ValueError | http.client.InvalidURL | str):
            raise InputError(f"{url!r} is not a usable URL. Check its host and port.") from None
        if isinstance(cause, TimeoutError):
            raise _Failure(f"the server was silent for {TIMEOUT_SECONDS:g} s") from None
        raise _Failure(getattr(cause, "strerror", None) or "the connection was dropped") from None


def _fetch(url: str, path: Path) -> None:
    with _network(url):
        request = urllib.request.Request(url, headers={"User-Agent": f"castpath/{__version__}"})
        response = urllib.request.build_opener().open(request, timeout=TIMEOUT_SECONDS)
    with response, path.open("wb") as file:
        expected, received = getattr(response, "length", None), 0
        require_disk(expected or 0, path, "Free some space, or set CASTPATH_CACHE_DIR to another folder.")
        with progress("Downloading", expected) as advance:
            while True:
                if max(received, expected or 0) > unpacking.MAX_UNPACKED_BYTES:
                    raise _Failure(f"it is over the limit of {size(unpacking.MAX_UNPACKED_BYTES)}", False)
                with _network(url):
                    chunk = response.read(2**16)
                if not chunk:
                    break
                received += file.write(chunk)
                advance(len(chunk))
    if expected and received < expected:
        raise _Failure(f"the connection was dropped after {size(received)} of {size(expected)}")


def _check_whole(path: Path) -> None:
    """A server may send an error page as a success, or state no length and stop early."""
    try:
        if not sum(map(len, unpacking.unpacked_chunks(path, "what the server sent"))):
            raise _Failure("the server sent an empty file")
    except InputError as error:
        raise _Failure(str(error).partition(". ")[0], "truncated" in str(error)) from None
