"""A download that outlasts a busy server, but gives up within seconds if there is no network.

Pooch verifies and stores the file. Its own retries are not used: they ignore Retry-After, repeat a
404, a wrong checksum or a missing network, and set no limit on a name look-up or a trickle.
"""

import threading
import time
from pathlib import Path
from typing import Any

import pooch
import requests
from requests.adapters import HTTPAdapter
from urllib3.exceptions import HTTPError, InvalidHeader
from urllib3.util import Retry

PATIENCE_SECONDS = 4.0  # for a connection, and for each LEAST_BYTES of the file
LEAST_BYTES = 16_384
FIRST_BYTE_SECONDS = 15.0  # once connected, since the server may first have to fetch the file
PAUSES = (1.0, 2.0, 4.0)  # seconds before each further attempt, unless the server asks for more
LONGEST_WAIT = 120.0  # for all pauses together
BUSY = (408, 429, 500, 502, 503, 504)


def download(url: str, sha256: str, path: Path) -> str | None:
    """Save the file at `path` if it has this checksum. Returns what went wrong, if anything."""
    waited = 0.0
    for pause in (*PAUSES, None):
        attempt = _Attempt(url, sha256, path)
        attempt.watch()
        if attempt.retry_after is None:
            return attempt.problem
        if pause is None:
            break
        pause = max(pause, attempt.retry_after)
        if (waited := waited + pause) > LONGEST_WAIT:
            return f"{attempt.problem}, and asks to be tried again in {pause:.0f} seconds"
        time.sleep(pause)
    return f"{attempt.problem}, at the last of {len(PAUSES) + 1} attempts"


class _Attempt(threading.Thread):
    """One request, which can be abandoned.

    Socket timeouts cover neither a name look-up that hangs nor a server that sends a trickle,
    so the caller watches its progress from another thread.
    """

    def __init__(self, url: str, sha256: str, path: Path) -> None:
        super().__init__(daemon=True)
        self.url, self.sha256, self.path = url, sha256, path
        self.connected, self.answered = threading.Event(), threading.Event()
        self.received = 0
        self.problem: str | None = None
        self.retry_after: float | None = None  # seconds, if another attempt may fare better
        self.fault: Exception | None = None  # of lvlib, and not of the network or the disk

    def watch(self) -> None:
        """Run the attempt until it ends or stalls."""
        self.start()
        if not self.connected.wait(PATIENCE_SECONDS):
            self._fail(f"there was no connection within {PATIENCE_SECONDS:g} seconds")
        elif not self.answered.wait(FIRST_BYTE_SECONDS):
            self._fail(f"the server stalled for {FIRST_BYTE_SECONDS:g} seconds without answering")
        while self.is_alive() and not self.problem:
            before = self.received
            self.join(PATIENCE_SECONDS)
            if self.is_alive() and self.received - before < LEAST_BYTES:
                self._fail(f"the connection stalled for {PATIENCE_SECONDS:g} seconds", 0)
        if self.fault:
            raise self.fault

    def run(self) -> None:
        try:
            pooch.retrieve(
                self.url,
                f"sha256:{self.sha256}",
                fname=self.path.name,
                path=self.path.parent,
                downloader=self._save,
            )
        except requests.RequestException as error:
            again = 0 if self.connected.is_set() else None
            self._fail(f"the connection failed: {type(error).__name__}", again)
        except (OSError, HTTPError) as error:
            self._fail(str(error))
        except Exception as error:  # whatever it is, the waiting thread must hear of it
            if isinstance(error, ValueError) and str(error).startswith("SHA256 hash"):  # Pooch's
                self._fail("what arrived does not have the pinned SHA-256 checksum")
            else:
                self.fault = error
        finally:
            self.connected.set()
            self.answered.set()

    def _save(self, url: str, file: str, _: object) -> None:
        with requests.Session() as session, Path(file).open("wb") as out:
            for scheme in ("http://", "https://"):
                session.mount(scheme, _Signalling(self.connected))
            response = session.get(url, stream=True, timeout=2 * FIRST_BYTE_SECONDS)
            self.answered.set()
            if not response.ok:
                self._fail(f"the server answered {response.status_code}", _retry_after(response))
            with response:
                for chunk in response.iter_content(4096):
                    if self.problem:
                        raise TimeoutError(self.problem)
                    self.received += out.write(chunk)

    def _fail(self, problem: str, retry_after: float | None = None) -> None:
        if not self.problem:
            self.retry_after, self.problem = retry_after, problem


class _Signalling(HTTPAdapter):
    """Sets an event once a request has been sent, which tells a slow server from no network."""

    def __init__(self, sent: threading.Event) -> None:
        super().__init__()
        self._sent = sent

    def get_connection_with_tls_context(self, *args: Any, **options: Any) -> Any:
        pool: Any = super().get_connection_with_tls_context(*args, **options)
        sent = self._sent

        class Connection(pool.ConnectionCls):
            def getresponse(self, *args: Any, **options: Any) -> Any:
                sent.set()
                return super().getresponse(*args, **options)

        pool.ConnectionCls = Connection
        return pool


def _retry_after(response: requests.Response) -> float | None:
    """The seconds that a busy server asks for, or 0; None if it refuses for another reason."""
    asked = response.headers.get("Retry-After")
    if response.status_code not in BUSY and not (asked and response.status_code == 403):
        return None
    try:
        return Retry().parse_retry_after(asked or "0")
    except InvalidHeader:
        return 0
