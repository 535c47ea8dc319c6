"""Fetch a URL into a file that is whole or absent."""

import email.utils
import http.client
import re
import socket
import ssl
import time
import urllib.error
import urllib.parse
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from castpath_cli import __version__
from castpath_cli.catalogue.reading import unpacking
from castpath_cli.catalogue.reading.vetting import Rejected, is_packed, vet
from castpath_cli.support.errors import CastpathError, InputError
from castpath_cli.support.files import replacing
from castpath_cli.support.messages import log, progress
from castpath_cli.support.resources import require_disk, size

TIMEOUT_SECONDS = 30.0
PAUSES_SECONDS = (1.0, 2.0, 4.0)  # before each further try
LONGEST_WAIT_SECONDS = 120.0  # that a server may ask for

_PASSING_STATUSES = (408, 425, 429, 500, 502, 503, 504)
_ADDRESS_CURE = "Check the address, or get that file on a machine that is online and give its path."


class _Failure(Rejected):
    """A try that failed on the network. It is no OSError, so that it is not taken for a failure to write."""

    def __init__(self, reason: str, may_pass: bool = True, wait: float = 0, cure: str = "") -> None:
        super().__init__(reason, may_pass)
        self.wait, self.cure = wait, cure


class _Route(urllib.request.BaseHandler):
    """Notes the proxy of the latest request, which a redirection may change."""

    proxy = variable = ""

    def http_request(self, request: urllib.request.Request) -> urllib.request.Request:
        setting = urllib.request.getproxies().get(request.type, "")
        if urllib.request.proxy_bypass(request.host):
            setting = ""
        self.proxy = setting.rpartition("@")[2].rpartition("://")[2].strip("/")  # without any password
        self.variable = f"{request.type}_proxy"
        return request

    https_request = http_request

    def proxy_failure(self, what: str, may_pass: bool = True, wait: float = 0) -> _Failure:
        cure = f"Check {self.variable} and no_proxy, or get that file another way and give its path."
        return _Failure(f"the proxy {self.proxy} {what}", may_pass, wait, cure)


def download(url: str, path: Path) -> None:
    """Replace `path` by the catalogue that `url` serves, trying again after failures that may pass."""
    for pause in (*PAUSES_SECONDS, None):
        try:
            with replacing(path) as temporary:
                measured = _fetch(url, temporary)
                vet(temporary, earlier=path)
                if not measured and not is_packed(temporary):
                    log.warning(
                        f"The server did not state the length of {url}, so the copy may be cut short. "
                        "Check the number of asteroids read; --refresh downloads it again."
                    )
            return
        except Rejected as failure:
            wait, cure = (failure.wait, failure.cure) if isinstance(failure, _Failure) else (0, "")
            if wait > LONGEST_WAIT_SECONDS:
                pause, cure = None, f"Try again in {wait:,.0f} s, as it asks."
            if pause is None or not failure.may_pass:
                if path.exists():
                    cure += " Leave out --refresh to use the earlier copy, which is unchanged."
                cure = cure.strip() or _ADDRESS_CURE
                raise CastpathError(f"Cannot download {url}: {failure}. {cure}") from None
            pause = max(pause, wait)
            log.warning(f"The download failed: {failure}. Trying again in {pause:.0f} s.")
            time.sleep(pause)


def _fetch(url: str, path: Path) -> bool:
    """Returns whether the server marked the end of the file, by its length or by a last chunk."""
    route = _Route()
    with _network(url, route):
        request = urllib.request.Request(url, headers={"User-Agent": f"castpath/{__version__}"})
        response = urllib.request.build_opener(route).open(request, timeout=TIMEOUT_SECONDS)
    with response, path.open("wb") as file:
        expected, received = _whole_length(response), 0
        require_disk(expected or 0, path, "Free some space, or set CASTPATH_CACHE_DIR to another folder.")
        with progress("Downloading", expected) as advance:
            while True:
                if max(received, expected or 0) > unpacking.MAX_UNPACKED_BYTES:
                    raise _Failure(f"it is over the limit of {size(unpacking.MAX_UNPACKED_BYTES)}", False)
                with _network(url, route):
                    chunk = response.read(2**16)
                if not chunk:
                    break
                received += file.write(chunk)
                advance(len(chunk))
    if expected and received < expected:
        raise _Failure(f"the connection was dropped after {size(received)} of {size(expected)}")
    return expected is not None or getattr(response, "chunked", False)


def _whole_length(response: http.client.HTTPResponse) -> int | None:
    """The length of the file, if it is stated. Refuse a success that is not the whole file."""
    stated = response.headers.get("Content-Range", "").strip()
    if response.status == 206 or stated:
        span = re.fullmatch(r"bytes 0-(\d{1,20})/(\d{1,20})", stated)
        if not span or int(span[1]) + 1 != int(span[2]):
            raise _Failure(f"the server answered {_status(response.status)} with a part of the file", False)
        return int(span[2])
    if response.status not in (200, 203, None):  # a redirection to FTP has no status
        raise _Failure(f"the server answered {_status(response.status)}, and not with the file", False)
    return getattr(response, "length", None)


@contextmanager
def _network(url: str, route: _Route) -> Iterator[None]:
    try:
        yield
    except urllib.error.HTTPError as error:
        error.close()
        answer, may_pass = f"answered {_status(error.code)}", error.code in _PASSING_STATUSES
        wait = _seconds_until(error.headers.get("Retry-After", "")) if may_pass else 0
        if route.proxy and route.variable == "http_proxy":  # an https answer can only be the server's
            if error.code != 407:
                answer = f"or the server behind it {answer}"
            raise route.proxy_failure(answer, may_pass, wait) from None
        raise _Failure(f"the server {answer}", may_pass, wait) from None
    except (OSError, http.client.HTTPException, ValueError) as error:
        cause = error.reason if isinstance(error, urllib.error.URLError) else error
        if isinstance(cause, ssl.SSLCertVerificationError):
            through = f", as seen through the proxy {route.proxy}" * bool(route.proxy)
            reason = f"its certificate is not trusted ({cause.verify_message}){through}"
            raise _Failure(reason, False) from None
        malformed = isinstance(cause, ValueError | http.client.InvalidURL | str)
        if malformed and not (route.proxy and _is_usable(url)):
            raise InputError(f"{url!r} is not a usable URL. Check its host and port.") from None
        if malformed:
            raise route.proxy_failure("is not the address of an HTTP proxy", False) from None
        raise _connection_failure(cause, route) from None


def _connection_failure(cause: object, route: _Route) -> _Failure:
    if isinstance(cause, socket.gaierror):
        if route.proxy:  # the server's name is the proxy's to look up
            return route.proxy_failure("was not found", False)
        return _Failure("the host was not found, so this machine may be offline", False)
    if tunnel := re.match(r"Tunnel connection failed: (\d+)", str(cause)):
        return route.proxy_failure(f"answered {_status(int(tunnel[1]))}", int(tunnel[1]) in _PASSING_STATUSES)
    if isinstance(cause, TimeoutError):
        silence = f"was silent for {TIMEOUT_SECONDS:g} s"
        if route.proxy:
            return route.proxy_failure(f"or the server behind it {silence}")
        return _Failure(f"the server {silence}")
    reason = getattr(cause, "strerror", None) or "the connection was dropped"
    return route.proxy_failure(f"failed: {reason}") if route.proxy else _Failure(reason)


def _is_usable(url: str) -> bool:
    with suppress(ValueError):
        parts = urllib.parse.urlsplit(url)
        return bool(parts.hostname) and parts.port != 0
    return False


def _status(code: int) -> str:
    return f"{code} {http.client.responses.get(code, '')}".strip()


def _seconds_until(retry_after: str) -> float:
    """Retry-After is a number of seconds or a date (RFC 9110, section 10.2.3)."""
    if re.fullmatch(r"[0-9]{1,12}(\.[0-9]*)?", retry_after.strip()):
        return float(retry_after)
    with suppress(ValueError, OverflowError):
        if date := email.utils.parsedate_tz(retry_after):
            return max(email.utils.mktime_tz(date) - time.time(), 0)
    return 0
