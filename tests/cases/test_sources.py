"""Downloads, from a server on this machine that stands in for the real one."""

import contextlib
import hashlib
import socket
import threading
import time
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest

import lvlib
from lvlib._cases import checksums, download, fetch_all
from lvlib.errors import DataUnavailable

NAME = "countries-aggregated.csv"
TABLE = b"Date,Country,Confirmed,Recovered,Deaths\n2020-03-01,Oz,9,2,1\n"
SHA256 = hashlib.sha256(TABLE).hexdigest()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        server.requests += 1
        mood = server.first.pop(0) if server.first else server.mood
        if mood == "dropping" or server.done.wait({"silent": 30, "slow": 1.2}.get(mood, 0)):
            return
        status, wait = mood if isinstance(mood, tuple) else (200, None)
        self.send_response(status)
        if wait:
            self.send_header("Retry-After", wait)
        if mood == "cut":
            self.send_header("Content-Length", "999")
        self.end_headers()
        with contextlib.suppress(OSError):
            for _ in range(3000 if mood == "trickling" else 0):
                if server.done.wait(0.01):
                    return
                self.wfile.write(b" ")
            self.wfile.write(b"other" if mood == "wrong" or status != 200 else TABLE)

    def log_message(self, *args):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch):
    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    server.requests, server.mood, server.done = 0, "well", threading.Event()
    server.first, server.pauses = [], []  # its moods for the first requests; the client's pauses
    monkeypatch.setattr(download, "time", SimpleNamespace(sleep=server.pauses.append))
    threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
    (tmp_path / "data").mkdir()
    url = f"http://127.0.0.1:{server.server_port}/{NAME}"
    listing = f'[files."{NAME}"]\nurl = "{url}"\nsha256 = "{SHA256}"'
    (tmp_path / "data" / "sources.toml").write_text(listing, encoding="utf-8")
    monkeypatch.setenv("LVLIB_SOURCE", str(tmp_path))
    monkeypatch.setenv("LVLIB_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv("LVLIB_DATA", raising=False)
    monkeypatch.delenv("LVLIB_OFFLINE", raising=False)
    yield server
    server.done.set()
    server.shutdown()
    server.server_close()


def test_a_file_is_fetched_once_and_then_serves_offline(server, monkeypatch):
    assert lvlib.load_cases("Oz")["active"].item() == 6
    assert fetch_all()[NAME].read_bytes() == TABLE
    monkeypatch.setenv("LVLIB_OFFLINE", "1")
    assert lvlib.load_cases("Oz")["active"].item() == 6
    assert server.requests == 1
    assert checksums() == {NAME: SHA256}


def test_a_fault_of_ours_is_not_taken_for_missing_data(server, monkeypatch):
    monkeypatch.setattr(download, "_Signalling", lambda _: int("ours"))
    with pytest.raises(ValueError, match="ours"):
        fetch_all()


def test_a_damaged_cache_is_fetched_again(server):
    fetch_all()[NAME].write_bytes(b"damaged")
    assert fetch_all()[NAME].read_bytes() == TABLE


def test_offline_never_asks_and_says_how_to_get_the_data(server, monkeypatch):
    monkeypatch.setenv("LVLIB_OFFLINE", "1")
    with pytest.raises(DataUnavailable, match=f"(?s)set LVLIB_DATA to it.*{NAME}"):
        lvlib.load_cases("Oz")
    assert server.requests == 0


def test_a_folder_is_verified_and_never_falls_back_on_the_network(server, tmp_path, monkeypatch):
    monkeypatch.setenv("LVLIB_DATA", str(tmp_path))
    with pytest.raises(DataUnavailable, match=f"has no {NAME}"):
        fetch_all()
    (tmp_path / NAME).write_bytes(TABLE + b"\n")
    with pytest.raises(DataUnavailable, match="checksum"):
        fetch_all()
    (tmp_path / NAME).write_bytes(TABLE)
    assert fetch_all() == {NAME: tmp_path / NAME}
    assert server.requests == 0


@pytest.mark.parametrize(
    ("mood", "cause", "pauses"),
    [
        ((404, None), "answered 404", []),
        ((403, None), "answered 403", []),
        ("wrong", "checksum", []),
        ("silent", "without answering", []),
        ("trickling", "stalled.*4 attempts", [1, 2, 4]),
        ((503, None), "answered 503.*4 attempts", [1, 2, 4]),
        ((429, "50"), "answered 429.*again in 50 seconds", [50, 50]),
        ((429, "3600"), "answered 429.*again in 3600 seconds", []),
    ],
)
def test_a_bad_download_is_given_up_and_not_cached(
    server, tmp_path, monkeypatch, mood, cause, pauses
):
    server.mood = mood
    if mood in ("silent", "trickling"):
        limit = "FIRST_BYTE_SECONDS" if mood == "silent" else "PATIENCE_SECONDS"
        monkeypatch.setattr(download, limit, 0.6)
    with pytest.raises(DataUnavailable, match=cause):
        fetch_all()
    assert server.pauses == pauses
    assert not list(tmp_path.glob(f"cache/**/{NAME}"))


@pytest.mark.parametrize(
    ("first", "pauses"),
    [
        ([(429, "7")], [7]),
        ([(403, "7")], [7]),
        ([(503, None), (502, "soon"), (500, "1")], [1, 2, 4]),
        (["dropping", "cut"], [1, 2]),
    ],
)
def test_a_passing_fault_is_outlasted(server, first, pauses):
    server.first = list(first)
    assert fetch_all()[NAME].read_bytes() == TABLE
    assert server.pauses == pauses


def test_a_server_may_name_the_time_to_come_back(server):
    server.first = [(503, formatdate(time.time() + 100, usegmt=True))]
    assert fetch_all()[NAME].read_bytes() == TABLE
    assert server.pauses == [pytest.approx(90, abs=10)]


def test_a_first_byte_may_take_longer_than_a_connection(server, monkeypatch):
    server.mood = "slow"
    monkeypatch.setattr(download, "PATIENCE_SECONDS", 0.8)
    assert fetch_all()[NAME].read_bytes() == TABLE
    assert server.requests == 1


@pytest.mark.parametrize(("hangs", "cause"), [(0, "connection failed"), (30, "no connection")])
def test_with_no_network_there_is_one_short_attempt(server, monkeypatch, hangs, cause):
    def look_up(*arguments, **options):
        server.done.wait(hangs)
        raise socket.gaierror("no name server")

    monkeypatch.setattr(socket, "getaddrinfo", look_up)
    monkeypatch.setattr(download, "PATIENCE_SECONDS", 0.3 if hangs else 4)
    with pytest.raises(DataUnavailable, match=cause):
        fetch_all()
    assert server.pauses == []
