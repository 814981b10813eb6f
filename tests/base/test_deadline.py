import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
import sympy

import lvlib
from lvlib._base import within
from lvlib.errors import AlgebraError, TimeLimitError


def test_one_endless_operation_is_stopped_and_the_next_call_works():
    with pytest.raises(TimeLimitError, match="did not finish a power within 0.3 seconds"):
        within(0.3, "a power", pow, 9, 9**9)
    assert within(60, "a power", pow, 2, 5) == 32


def test_expected_failures_are_messages():
    x = sympy.Symbol("x")
    with pytest.raises(AlgebraError, match="could not finish solving: multiple generators"):
        within(60, "solving", sympy.solve, x - sympy.cos(x), x)
    with pytest.raises(AlgebraError, match="could not finish the test: .* not an equilibrium"):
        within(60, "the test", lvlib.stability, lvlib.Model({"x": "-x"}), {"x": 1})
    with pytest.raises(AlgebraError, match="process was ended"):
        within(600, "leaving", os._exit, 1)
    for timeout in (0, "1", float("nan")):
        with pytest.raises(ValueError, match="timeout"):
            within(timeout, "nothing", abs, 1)


@pytest.mark.parametrize("kind", [TypeError, ValueError, NotImplementedError, ZeroDivisionError])
def test_a_fault_is_raised_as_it_is_with_its_traceback(kind):
    with pytest.raises(kind) as caught:
        within(60, "the outer", within, 60, "the inner", exec, f"raise {kind.__name__}")
    assert caught.type is kind
    assert 'File "<string>", line 1' in caught.value.__notes__[0]


def test_a_fault_that_cannot_be_copied_is_still_a_fault():
    with pytest.raises(RuntimeError, match="KeyError"):
        within(60, "failing", exec, "raise KeyError(lambda: 0)")


def test_threads_get_their_own_answers():
    with ThreadPoolExecutor(2) as pool:
        answers = list(pool.map(lambda n: within(60, "a power", pow, n, 2), range(20)))
    assert answers == [n * n for n in range(20)]


def test_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text("import lvlib\nprint(lvlib.equilibria(lvlib.Model({'x': '2 - x'}))[0].point)")
    done = subprocess.run([sys.executable, "-X", "dev", script], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("{'x': 2}\n", "")


def script_command(folder, text):
    script = folder / "script.py"
    script.write_text(text)
    paths = os.pathsep.join([str(folder), *sys.path])
    env = os.environ | {"PYTHONPATH": paths}
    return {"args": [sys.executable, "-X", "dev", script], "text": True, "env": env}


def run_script(folder, text):
    done = subprocess.run(**script_command(folder, text), capture_output=True, timeout=120)
    assert done.stderr == ""
    return done.stdout


def remove_timer(folder):
    """As on Windows, for a script in this folder and for its helpers."""
    (folder / "sitecustomize.py").write_text("import signal\ndel signal.setitimer, signal.SIGALRM")


def test_what_python_prints_as_it_starts_is_not_taken_for_an_answer(tmp_path):
    (tmp_path / "sitecustomize.py").write_text("print('Welcome\\nto Python', end='')")
    text = "from lvlib._base import within\nwithin(60, '', print, 1)\n"
    assert run_script(tmp_path, text + "print(within(60, '', abs, -7))") == "Welcome\nto Python7\n"


def test_copies_of_the_process_serve_as_helpers(tmp_path):
    text = """
import os
from lvlib._base import start_helpers, within
print("once", end=" ")
start_helpers()
print(within(60, "", os.getpid) != os.getpid(), within(60, "", print, 1))
"""
    assert run_script(tmp_path, text) == "once True None\n"


def test_a_limit_inside_a_limit():
    with pytest.raises(AlgebraError, match="^SymPy did not finish the inner within 0.1 seconds"):
        within(60, "the outer", within, 0.1, "the inner", pow, 9, 9**9)
    with pytest.raises(AlgebraError, match="^SymPy did not finish the outer within 0.2 seconds"):
        within(0.2, "the outer", within, 60, "the inner", pow, 9, 9**9)
    assert within(60, "the outer", within, 60, "the inner", pow, 2, 5) == 32


def test_work_that_no_alarm_interrupts_ends_its_helper():
    with pytest.raises(AlgebraError, match="did not finish a sum within 0.1 seconds"):
        within(0.1, "a sum", sum, range(10**15))
    assert within(60, "a power", pow, 2, 5) == 32


def test_without_a_timer_limits_nest_in_one_helper_and_results_are_kept(tmp_path):
    remove_timer(tmp_path)
    text = """
import os, lvlib
from lvlib._base import within
helper = within(60, "", os.getpid)
try:
    within(60, "the outer", within, 0.1, "the inner", exec, "while True: pass")
except lvlib.errors.TimeLimitError as error:
    print(error)
print(within(60, "", within, 60, "", os.getpid) == helper)
sis = lvlib.Model({"I": "b*I*(1 - I) - g*I"}, params={"b": 0.1, "g": 0.5})
for given in ("b < g", "b < 2*g"):
    print(lvlib.check_theorem(sis, at={"I": 0}, stability="stable", given=given).verdict)
"""
    late = "SymPy did not finish the inner within 0.1 seconds"
    assert run_script(tmp_path, text).splitlines() == [late, "True", "holds", "fails"]


@pytest.mark.parametrize(
    ("timer", "start", "work"),
    [(True, "start_helpers()", "9**9**9"), (False, "", "while True: pass")],
)
def test_a_killed_caller_leaves_no_busy_helper(tmp_path, timer, start, work):
    if not timer:
        remove_timer(tmp_path)
    busy = tmp_path / "busy"
    task = f"open({str(busy)!r}, 'w').close()\n{work}"
    text = f"from lvlib._base import *\n{start}\nwithin(100, '', exec, {task!r})"
    with subprocess.Popen(**script_command(tmp_path, text)) as caller:
        while not busy.exists() and caller.poll() is None:
            time.sleep(0.05)
        helpers = psutil.Process(caller.pid).children(recursive=True)
        caller.send_signal(signal.SIGKILL)
    assert helpers
    patience = time.monotonic() + 30
    while any(map(is_alive, helpers)):
        assert time.monotonic() < patience
        time.sleep(0.05)


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
