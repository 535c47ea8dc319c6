"""Downloads, against a server on the loopback interface."""

import email.utils
import gzip
import http.server
import socket
import subprocess
import sys
import threading
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import pyarrow as pa
import pytest

from castpath_cli.catalogue.reading import download, source
from castpath_cli.catalogue.reading.source import cached, locate
from castpath_cli.support import messages
from castpath_cli.support.errors import CastpathError, InputError
from tests.catalogue.reading import samples
from tests.catalogue.reading.test_typed import ORBIT, parquet

BODY = gzip.compress(samples.mpcorb().encode())
TABLE, JSON = samples.table().encode(), samples.sbdb_json().encode()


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
    "JSON cut short": answer(JSON[:-2], Content_Length=None),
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

    do_CONNECT = do_GET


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
    server.answers = [answer(), answer(TABLE)]
    assert cached("mpc") is None
    path = locate("mpc")
    assert path.read_bytes() == BODY
    assert locate("MPC") == locate(server.url) == cached("mpc") == path
    assert server.requests == 1
    assert locate("mpc", refresh=True).read_bytes() == TABLE


def test_urls_with_one_file_name_are_kept_apart(server):
    server.answers = [answer(TABLE), answer(b"", 302, Location="/moved"), answer(JSON)]
    assert [locate(f"{server.url}?q={n} é").read_bytes() for n in (1, 2, 1)] == [TABLE, JSON, TABLE]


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


NO_CATALOGUES = {
    "a JSON error": answer(b'{"error": "rate limit"}'),
    "one full of numbers": answer(b'{"code": 429, "limit": 60, "left": 0, "reset": 1.5, "used": 60}'),
    "a list of errors": answer(b'[{"error": "rate limit"}]'),
    "no records": answer(b'{"fields": ["pdes", "epoch", "a", "e", "i", "om", "w", "ma"], "data": []}'),
    "a text error": answer(b"Too many requests. Error 429, 1 of 60 used at 12 30 on 1 May 2030\n"),
    "a packed error": answer(gzip.compress(b"Down for maintenance")),
    "a header alone": answer(TABLE.partition(b"\n")[0]),
    "binary": answer(bytes(range(9)) * 99),
    "a part": answer(TABLE, 206, Content_Range=f"bytes 0-{len(TABLE) - 1}/99999"),
    "a part of no stated range": answer(TABLE, 206),
    "a part sent as the whole": answer(TABLE, Content_Range=f"bytes 9-{len(TABLE) + 8}/{len(TABLE) + 9}"),
    "a promise": answer(TABLE, 202),
}


@pytest.mark.parametrize("reply", NO_CATALOGUES)
def test_what_is_not_a_whole_catalogue_is_neither_kept_nor_replaces_one(server, cache, reply):
    server.answers = [NO_CATALOGUES[reply], answer(), NO_CATALOGUES[reply]]
    with pytest.raises(CastpathError, match="Cannot download"):
        locate("mpc")
    assert not list(cache.iterdir())
    locate("mpc")
    with pytest.raises(CastpathError, match="earlier copy, which is unchanged"):
        locate("mpc", refresh=True)
    assert [path.read_bytes() for path in cache.iterdir()] == [BODY]


@pytest.mark.parametrize(
    "body",
    [
        *(getattr(samples, name)().encode() for name in ("mpc_json", "astorb", "astdys", "gtoc5", "gtoc12")),
        samples.sbdb_json().encode("utf-16"),
        samples.horizons().encode(),
        parquet(pa.table({"id": samples.IDS, **ORBIT})),
        parquet(pa.table({"needs": samples.IDS, "options": samples.IDS})),
    ],
    ids=len,
)
def test_every_format_is_kept(server, body):
    server.answers = [answer(body, 206, Content_Range=f"bytes 0-{len(body) - 1}/{len(body)}")]
    assert locate("mpc").read_bytes() == body


@pytest.mark.parametrize(
    "body",
    [
        TABLE.partition(b"\n")[2],
        b'[{"k1": 60000, "k2": 2.7, "k3": 0.1, "k4": 3, "k5": 4, "k6": 5, "k7": 6}]',
        b'{"fields": ["s", "t", "u", "v", "x"], "data": [["2.7", "0.1", "3", "4", "5"]]}',
    ],
    ids=len,
)
def test_a_catalogue_that_needs_options_is_kept_but_replaces_none_that_needs_none(server, body):
    server.answers = [answer(body), answer(body), answer(), answer(body)]
    assert [locate("mpc", refresh=True).read_bytes() for _ in range(3)] == [body, body, BODY]
    with pytest.raises(CastpathError, match=r"no orbit can be read.*unchanged"):
        locate("mpc", refresh=True)


@pytest.mark.parametrize(
    ("reply", "warnings"),
    [
        (answer(TABLE, Content_Length=None), 1),
        (answer(TABLE), 0),
        (answer(BODY, Content_Length=None), 0),
        (
            answer(
                b"%x\r\n%b\r\n0\r\n\r\n" % (len(TABLE), TABLE),
                Content_Length=None,
                Transfer_Encoding="chunked",
            ),
            0,
        ),
    ],
    ids=["unmarked", "measured", "packed", "chunked"],
)
def test_a_length_that_cannot_be_checked_draws_a_warning(server, monkeypatch, reply, warnings):
    said = []
    monkeypatch.setattr(download.log, "warning", said.append)
    server.answers = [reply]
    locate("mpc")
    assert ["may be cut short" in line for line in said] == [True] * warnings


@pytest.mark.parametrize(
    ("asked", "wait"),
    [("7", 7), (email.utils.formatdate(2e9 + 40, usegmt=True), 40), ("soon", 0), ("-5", 0), ("nan", 0)],
)
def test_a_busy_server_gets_the_wait_that_it_asks_for(server, monkeypatch, asked, wait):
    waits = []
    monkeypatch.setattr(download, "time", SimpleNamespace(sleep=waits.append, time=lambda: 2e9))
    server.answers = [answer(b"", 429, Retry_After=asked), answer()]
    assert locate("mpc").read_bytes() == BODY and waits == [wait]


def test_a_long_wait_is_left_to_the_user(server):
    server.answers = [answer(b"", 503, Retry_After=3600)]
    with pytest.raises(CastpathError, match="Try again in 3,600 s"):
        locate("mpc")
    assert server.requests == 1


@pytest.fixture
def closed_port():
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        yield unheard.getsockname()[1]


@pytest.mark.parametrize("scheme", ["http", "https"])
@pytest.mark.parametrize(
    ("fault", "cause"),
    [(407, "answered 407"), (502, "answered 502"), ("down", "refused"), ("mistyped", "not the address")],
)
def test_a_proxy_that_fails_is_named_without_its_password(
    server, closed_port, monkeypatch, scheme, fault, cause
):
    proxy = f"127.0.0.1:{ {'down': closed_port, 'mistyped': 'port'}.get(fault, server.server_port) }"
    monkeypatch.setenv("no_proxy", "")
    monkeypatch.setenv(f"{scheme}_proxy", f"http://me:secret@{proxy}")
    server.answers = [answer(b"", fault)] * 3
    with pytest.raises(CastpathError, match=f"the proxy {proxy} .*{cause}.*{scheme}_proxy") as caught:
        locate(f"{scheme}://127.0.0.1:{closed_port}/orbits")
    assert "secret" not in str(caught.value)


def test_a_proxy_that_is_passed_by_is_not_blamed(server, closed_port, monkeypatch):
    monkeypatch.setenv("http_proxy", f"http://127.0.0.1:{closed_port}")
    server.answers = [answer(b"", 404)]
    with pytest.raises(CastpathError, match=": the server answered 404"):
        locate("mpc")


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
