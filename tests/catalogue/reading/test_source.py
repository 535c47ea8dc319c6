"""Downloads, against a server on the loopback interface."""

import gzip
import http.server
import socket
import subprocess
import sys
import threading
from contextlib import contextmanager
from pathlib import Path

import pytest

from castpath_cli.catalogue.reading import download, source
from castpath_cli.catalogue.reading.source import cached, locate
from castpath_cli.support import messages
from castpath_cli.support.errors import CastpathError, InputError
from tests.catalogue.reading.samples import mpcorb

BODY = gzip.compress(mpcorb().encode())


def answer(body=BODY, status=200, **headers):
    headers = {"Content-Length": len(body)} | {key.replace("_", "-"): value for key, value in headers.items()}
    head = "".join(f"{key}: {value}\r\n" for key, value in headers.items() if value is not None)
    return f"HTTP/1.1 {status} X\r\n{head}\r\n".encode() + body


SILENCE = None
PASSING = {
    "dropped at once": b"",
    "dropped midway": answer(b"plain text" * 9)[:-20],
    "dropped midway with no length": answer(BODY[:-20], Content_Length=None),
    "dropped within a chunk": answer(b"ff\r\nabc", Content_Length=None, Transfer_Encoding="chunked"),
    "busy": answer(b"<html>Busy</html>", 503),
    "empty": answer(b""),
    "silent": SILENCE,
}


class Handler(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests += 1
        reply = self.server.answers.pop(0)
        if reply is SILENCE:
            self.rfile.read()  # until the client gives up
        else:
            self.wfile.write(reply)


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("CASTPATH_CACHE_DIR", str(tmp_path))
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.setattr(download, "PAUSES_SECONDS", (0, 0))
    monkeypatch.setattr(download, "TIMEOUT_SECONDS", 1.0)
    return tmp_path / "downloads"


@pytest.fixture
def server(monkeypatch):
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.answers, server.requests = [], 0
        server.url = f"http://127.0.0.1:{server.server_port}/orbits.dat.gz"
        monkeypatch.setattr(source, "MPC_URL", server.url)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def test_a_download_is_cached_until_refreshed(server):
    server.answers = [answer(), answer(b"newer")]
    assert cached("mpc") is None
    path = locate("mpc")
    assert path.read_bytes() == BODY
    assert locate("MPC") == locate(server.url) == cached("mpc") == path
    assert server.requests == 1
    assert locate("mpc", refresh=True).read_bytes() == b"newer"


def test_urls_with_one_file_name_are_kept_apart(server):
    server.answers = [answer(b"one"), answer(b"", 302, Location="/moved"), answer(b"two")]
    assert [locate(f"{server.url}?q={n} é").read_bytes() for n in (1, 2, 1)] == [b"one", b"two", b"one"]


def test_progress_is_shown_and_nothing_is_cached_meanwhile(server, monkeypatch):
    seen = []

    @contextmanager
    def display(label, total):
        yield lambda amount: seen.append((amount, total, cached("mpc")))

    monkeypatch.setattr(messages, "_display", display)
    server.answers = [answer()]
    locate("mpc")
    assert seen == [(len(BODY), len(BODY), None)]


@pytest.mark.parametrize("failure", PASSING)
def test_a_failure_that_may_pass_is_tried_again(server, cache, failure):
    server.answers = [PASSING[failure], answer()]
    assert locate(server.url).read_bytes() == BODY
    assert len(list(cache.iterdir())) == 1


@pytest.mark.parametrize(
    ("answers", "cause"),
    [
        ([answer(b"<html>No</html>", 404)], "404 Not Found"),
        ([answer(b"<!doctype html><p>Please sign in")], "web page"),
        ([answer(Content_Length=10**10)], "limit"),
        ([answer()[:-20]] * 3, "connection was dropped"),
    ],
)
def test_a_failed_download_leaves_nothing_and_says_where_the_file_is(server, cache, answers, cause):
    server.answers = list(answers)
    with pytest.raises(CastpathError, match=f"{server.url}: .*{cause}.*give its path") as caught:
        locate("mpc")
    assert caught.value.exit_status == 1
    assert server.requests == len(answers)
    assert not list(cache.iterdir())


def test_a_failed_refresh_keeps_the_earlier_copy(server):
    server.answers = [answer(), *[answer(b"newer")[:-1]] * 3]
    path = locate("mpc")
    with pytest.raises(CastpathError, match="Leave out --refresh"):
        locate("mpc", refresh=True)
    assert path.read_bytes() == BODY


def test_offline_says_where_to_get_the_file(server, monkeypatch):
    def no_names(*args, **kwargs):
        raise socket.gaierror(socket.EAI_AGAIN, "Temporary failure in name resolution")

    monkeypatch.setattr(socket, "getaddrinfo", no_names)
    with pytest.raises(CastpathError, match=f"{server.url}.*offline.*give its path"):
        locate("mpc")


def test_a_cache_that_cannot_be_written_names_the_setting(server, cache):
    cache.write_text("a file in the way")
    with pytest.raises(CastpathError, match="CASTPATH_CACHE_DIR"):
        locate("mpc")


def test_local_files(tmp_path):
    path = tmp_path / "my orbits.csv"
    path.touch()
    assert locate(str(path)) == locate(path.as_uri()) == cached(str(path)) == path
    assert cached(str(tmp_path)) is None


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("absent.csv", "no catalogue at"),
        (".", "folder"),
        ("s3://orbits", "only http"),
        ("http://", "usable URL"),
    ],
)
def test_what_is_no_source_is_an_input_error(text, cause):
    with pytest.raises(InputError, match=cause):
        locate(text)


def test_the_module_is_light_to_import():
    code = f"import sys, {source.__name__}; print(*{{'numpy', 'pyarrow', 'numba', 'ssl'}} & set(sys.modules))"
    root = Path(__file__).parents[3]
    assert subprocess.check_output([sys.executable, "-c", code], cwd=root, text=True).strip() == ""
