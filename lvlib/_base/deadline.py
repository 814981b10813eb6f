"""Running a function under a time limit.

Nothing can stop a thread inside one long operation on integers, so the work goes to a pool of
helper processes. In a helper an alarm interrupts the work, which keeps the helper and what it has
cached, and lets one limit lie inside another. If even that fails the helper ends itself, as it
does when its caller has gone.

The helpers are plain subprocesses, because `multiprocessing`, and pebble with it, would import the
caller's script again. pebble and loky can also stop a task only by ending its process.
"""

import _thread
import atexit
import ctypes
import faulthandler
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
import traceback
import warnings
from collections.abc import Callable, Hashable
from contextlib import suppress
from functools import lru_cache
from numbers import Real
from typing import IO, Any, NamedTuple, NoReturn, TypeVar

from ..errors import AlgebraError, AnalysisError, TimeLimitError
from .resources import usable_cores

TIMEOUT = 30.0  # seconds
MOST_HELPERS = 4  # each holds SymPy, in about 100 MB
GRACE = 2.0  # seconds from the alarm until a helper ends itself
TICK = 0.05  # seconds between a busy helper's looks at the clock

T = TypeVar("T")

_START = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"
_READY = b"lvlib is ready\n"  # whatever Python printed as it started comes before this


class _Helper(NamedTuple):
    requests: IO[bytes]
    answers: IO[bytes]
    end: Callable[[], object]

    def stop(self) -> None:
        for step in (self.end, self.requests.close, self.answers.close):
            with suppress(OSError):
                step()


class _Pool:
    """The helpers of this process. No more work at once than there are cores to do it."""

    def __init__(self) -> None:
        self.size = min(usable_cores(), MOST_HELPERS)
        self.places = threading.Semaphore(self.size)
        self.idle: list[_Helper] = []
        self.is_helper = False
        self.deadlines: list[float] = []  # in a helper, of the calls now running, outermost first


class _Alarm(BaseException):
    """Not an Exception, which SymPy would catch."""


_pool = _Pool()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=lambda: vars(_pool).update(vars(_Pool())))


def within(timeout: float, task: str, function: Callable[..., T], *args: Any) -> T:
    """`function(*args)`, or a TimeLimitError on `task` ("finding ...") after `timeout` seconds.

    An AnalysisError, or SymPy's giving up, becomes an AlgebraError on the task. Any other exception
    is a fault, and is raised as it is. The function may run in another process, so it must return
    its results: a change to an argument can be lost.

    Threads may call this at once, and so may `function`. The wait for a free helper is not counted.
    """
    if isinstance(timeout, bool) or not isinstance(timeout, Real) or not 0 < float(timeout) <= 1e6:
        raise ValueError(f"timeout must be a number from 0 to 1e6 seconds, not {timeout!r}")
    if _pool.is_helper:
        return _until_alarm(float(timeout), task, function, *args)
    request = (float(timeout), task, pickle.dumps((function, args)))
    with _pool.places:
        result, failure = _ask(request)
    if failure:
        raise failure
    return result


def once_within(timeout: float, task: str, function: Callable[..., T], *args: Hashable) -> T:
    """As `within`, but the result or the error is kept for the next call with equal arguments."""
    result, failure = _outcome(timeout, task, function, *args)
    if failure:
        raise failure.with_traceback(None)
    return result


@lru_cache(maxsize=64)
def _outcome(timeout: float, task: str, function: Callable[..., Any], *args: Any) -> Any:
    try:
        return within(timeout, task, function, *args), None
    except AlgebraError as error:
        return None, error


def start_helpers() -> int:
    """Fill the pool with copies of this process, which import nothing again, and give its size.

    Copying is safe only on Linux and before any thread has started. Otherwise nothing is done,
    and helpers start when they are first needed.
    """
    if sys.platform == "linux" and threading.active_count() == 1 and not _pool.is_helper:
        while len(_pool.idle) < _pool.size:
            _pool.idle.append(_fork())
    return _pool.size


def _ask(request: tuple[float, str, bytes]) -> tuple[Any, Exception | None]:
    timeout, task, _ = request
    while True:
        try:
            helper, is_new = _pool.idle.pop(), False
        except IndexError:
            helper, is_new = _spawn(), True
        started, sent = time.monotonic(), False
        try:
            if is_new:
                any(line.endswith(_READY) for line in helper.answers)
                started = time.monotonic()
            pickle.dump(request, helper.requests)
            helper.requests.flush()
            sent = True
            answer = pickle.load(helper.answers)
        except BaseException as error:
            helper.stop()
            if not isinstance(error, EOFError | OSError | pickle.UnpicklingError):
                raise
            if not (sent or is_new):  # it was ended while idle
                continue
            if time.monotonic() - started >= timeout:
                return None, _too_late(task, timeout)
            cause = "was ended" if sent else f"could not be started with {sys.executable}"
            return None, AlgebraError(f"SymPy did not finish {task} because its process {cause}")
        _pool.idle.append(helper)
        return answer


def _too_late(task: str, timeout: float) -> TimeLimitError:
    return TimeLimitError(f"SymPy did not finish {task} within {timeout:g} seconds")


def _spawn() -> _Helper:
    command, pipe = [sys.executable, "-c", _START, *map(str, sys.path)], subprocess.PIPE
    process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL)
    assert process.stdin and process.stdout

    def end() -> None:
        process.kill()
        process.wait()

    return _Helper(process.stdin, process.stdout, end)


def _fork() -> _Helper:
    (asked, requests), (answers, answered), others = os.pipe(), os.pipe(), _pool.idle
    with warnings.catch_warnings(action="ignore"):  # of BLAS's threads, which allow for a fork
        pid = os.fork()
    if not pid:
        try:
            pipes = (pipe.fileno() for other in others for pipe in (other.requests, other.answers))
            for descriptor in (requests, answers, *pipes):
                os.close(descriptor)
            _answer(os.fdopen(asked, "rb"), os.fdopen(answered, "wb"))
        finally:
            os._exit(0)
    os.close(asked)
    os.close(answered)

    def end() -> None:
        os.kill(pid, signal.SIGKILL)
        os.waitpid(pid, 0)

    return _Helper(os.fdopen(requests, "wb"), os.fdopen(answers, "rb"), end)


@atexit.register
def _stop_all() -> None:
    while _pool.idle:
        _pool.idle.pop().stop()


def serve() -> None:
    """Be a helper that was started as a subprocess."""
    import sympy  # noqa: F401  (slow, so it is done before any task's clock starts)

    sys.stdout.flush()
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    answers.write(_READY)
    answers.flush()
    _answer(requests, answers)


def _answer(requests: IO[bytes], answers: IO[bytes]) -> NoReturn:
    """Answer requests until the caller closes the pipe."""
    nowhere = os.open(os.devnull, os.O_RDWR)
    for standard in (0, 1, 2):
        os.dup2(nowhere, standard)
    _pool.is_helper = True
    waiting: queue.SimpleQueue[tuple[float, str, bytes]] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, waiting), daemon=True).start()
    if hasattr(signal, "setitimer"):
        signal.signal(signal.SIGALRM, _ring)
    else:
        signal.signal(signal.SIGINT, _ring)
        threading.Thread(target=_tick, daemon=True).start()
    while True:
        timeout, task, work = waiting.get()
        faulthandler.dump_traceback_later(timeout + GRACE, exit=True, file=nowhere)  # needs no GIL
        try:
            answer = _until_alarm(timeout, task, _call, work)
        except Exception as error:
            answer = _pickled(error)
        faulthandler.cancel_dump_traceback_later()
        answers.write(answer)
        answers.flush()


def _listen(requests: IO[bytes], waiting: queue.SimpleQueue[Any]) -> NoReturn:
    """Pass on the requests. The pipe closes when the caller ends, and then so does this helper."""
    try:
        while True:
            waiting.put(pickle.load(requests))
    finally:
        os._exit(0)


def _call(work: bytes) -> bytes:
    function, args = pickle.loads(work)
    return pickle.dumps((function(*args), None))


def _pickled(error: Exception) -> bytes:
    """The answer that raises `error` in the caller, with a fault's traceback as a note."""
    trace = "".join(traceback.format_exception(error))
    if not isinstance(error, AlgebraError):
        error.add_note(f"In the helper process:\n{trace}")
    try:
        pickle.loads(answer := pickle.dumps((None, error)))
    except Exception:  # not every exception can be copied, and each fails in its own way
        return pickle.dumps((None, RuntimeError(trace)))
    return answer


def _until_alarm(timeout: float, task: str, function: Callable[..., T], *args: Any) -> T:
    import mpmath  # here, so that the command starts quickly

    outer, precision = _pool.deadlines, mpmath.mp.prec
    try:
        try:
            _set_alarm([*outer, time.monotonic() + timeout])
            return function(*args)
        finally:
            _set_alarm(outer)
    except _Alarm:
        _set_alarm(outer)
        mpmath.mp.prec = precision
        if outer and time.monotonic() >= min(outer):
            raise
        raise _too_late(task, timeout) from None
    except Exception as error:
        reason = " ".join(str(error).split()) or type(error).__name__
        if isinstance(error, ctypes.ArgumentError) and _Alarm.__name__ in reason:  # in a call to Z3
            raise _too_late(task, timeout) from None
        explained = isinstance(error, AlgebraError) and reason.startswith(("SymPy", "lvlib"))
        if explained or not (isinstance(error, AnalysisError) or _sympy_gave_up(error)):
            raise
        who = "lvlib" if isinstance(error, AnalysisError) else "SymPy"
        raise AlgebraError(f"{who} could not finish {task}: {reason}") from None


def _sympy_gave_up(error: Exception) -> bool:
    """Whether SymPy itself raised this, to say that a problem is beyond it."""
    from mpmath.libmp import NoConvergence
    from sympy import BasePolynomialError, PrecisionExhausted

    too_hard = (NotImplementedError, BasePolynomialError, PrecisionExhausted, NoConvergence)
    *_, (frame, _) = traceback.walk_tb(error.__traceback__)
    by_sympy = frame.f_globals.get("__name__", "").startswith(("sympy.", "mpmath."))
    return by_sympy and isinstance(error, (*too_hard, RecursionError, MemoryError))


def _set_alarm(deadlines: list[float]) -> None:
    """It rings at every tick: something may swallow it, and only then can `_listen` run during
    one long operation."""
    _pool.deadlines = deadlines
    if hasattr(signal, "setitimer"):
        wait = min(max(min(deadlines) - time.monotonic(), 1e-3), TICK) if deadlines else 0
        signal.setitimer(signal.ITIMER_REAL, wait, TICK)


def _tick() -> NoReturn:
    """The alarm where there is no timer, as on Windows. It cannot interrupt one long operation."""
    while True:
        time.sleep(TICK)
        if _is_late():
            _thread.interrupt_main()


def _is_late() -> bool:
    return time.monotonic() >= min(_pool.deadlines, default=float("inf"))


def _ring(*_: object) -> None:
    if _is_late():
        raise _Alarm
