"""Measure the solvers against their peers: the table and the plot of docs/performance.md."""

import argparse
import os
import platform
import re
import subprocess
import sys
import textwrap
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from importlib.metadata import version
from pathlib import Path

import fits
import large
import numpy as np
import peers
import reports
import sliders
from matplotlib.figure import Figure
from measure import Row, Trial, duration, fastest, refine, timed, trial, with_steps
from scipy.integrate import odeint, solve_ivp

import lvlib

Curves = dict[str, list[Trial]]
TOLERANCES = [10 ** (-k / 2) for k in range(8, 25)]
# See "Errors" in docs/performance.md.
FRACTIONAL_END = np.array([51.896252606, 104.153115881])


def versus(work: str, ours: Trial, theirs: Trial) -> Row:
    cells = [f"{duration(t.seconds)} ({t.setting}; error {t.error:.1e})" for t in (ours, theirs)]
    ratio = theirs.seconds / ours.seconds
    ratio, word = (ratio, "faster") if ratio >= 1 else (1 / ratio, "slower")
    return work, cells[0], cells[1], f"{ratio:,.{0 if ratio > 10 else 1}f}× {word}"


def by_tolerance(name: str, solve: partial, exact: np.ndarray, count: int = 99) -> list[Trial]:
    return [trial(f"{name}rtol {r:.0e}", partial(solve, r), exact) for r in TOLERANCES[:count]]


def by_steps(name: str, solve: partial, steps: list[int]) -> list[Trial]:
    return [with_steps(name, solve, n, FRACTIONAL_END) for n in steps]


def fractional(curves: Curves) -> Iterator[Row]:
    curves["lvlib"] = by_tolerance("", partial(peers.by_lvlib, peers.ORDER), FRACTIONAL_END, 7)
    ours, work = fastest(curves["lvlib"], 1e-6), "order 0.9, to 1e-6"
    solvers = {
        f"pycaputo {name}, grading {grading}": partial(peers.by_pycaputo, name, grading)
        for name in peers.PYCAPUTO
        for grading in (1, 1.1, 1.25, 2)
    }
    # The error falls as steps^-2 at best and the time grows as steps^1 to steps^2, so a pilot run
    # ranks the settings nearly right. The best four are then run to the target.
    pilots = {name: by_steps(name, solve, [1000])[0] for name, solve in solvers.items()}
    ranked = sorted(pilots, key=lambda name: pilots[name].seconds * pilots[name].error ** 0.75)
    finals = {name: refine(name, solvers[name], FRACTIONAL_END, 1e-6) for name in ranked[:4]}
    best = min(finals, key=lambda name: finals[name].seconds)
    yield versus(work, ours, finals[best])
    curves["pycaputo, best setting"] = by_steps(best, solvers[best], [125, 500, 2000, 8000])
    curves["fodeint"] = by_steps("fodeint", partial(peers.by_fodeint), [1000, 8000, 64_000])
    yield versus("order 0.9; fodeint falls short", ours, curves["fodeint"][-1])


def pece(curves: Curves) -> Iterator[Row]:
    steps = [250, 2000, 16_000, 100_000, 1_000_000]
    curves["lvlib, pece"] = ours = by_steps("pece", partial(peers.by_lvlib_pece), steps)
    peers.by_pycaputo("PECE", 1, 125)
    theirs, seconds = timed(partial(peers.by_pycaputo, "PECE", 1, 16_000), warm=False)
    gap = np.abs(peers.by_lvlib_pece(16_000) / theirs - 1).max()
    if gap > 1e-9:
        raise RuntimeError(f"pece and pycaputo's PECE differ by {gap:.1e}")
    peer = Trial("pycaputo PECE", np.abs(theirs / FRACTIONAL_END - 1).max(), seconds)
    yield versus(f"`pece`, 16,000 steps; the two agree to {gap:.0e}", ours[2], peer)
    yield growth("`pece`, 1,000,000 steps against 100,000", peers.by_lvlib_pece, 10**5)
    peaks = []
    for count in steps[-2:]:
        tracemalloc.start()
        peers.by_lvlib_pece(count)
        peaks.append(tracemalloc.get_traced_memory()[1] / 1e6)
        tracemalloc.stop()
    small, large = peaks
    yield "the same, memory", f"{large:.1f} MB", f"{small:.1f} MB", f"{large / small:.1f}×"


def growth(work: str, solve: Callable[[int], object], size: int) -> Row:
    """The cost of ten times the size.

    The two take turns, so that the machine's drift reaches both. A short run repeats within its
    turn: the first call after a long run finds cold caches, which would flatter the ratio.
    """
    tries = [[timed(partial(solve, n), 0.05)[1] for n in (10 * size, size)] for _ in range(20)]
    longer, shorter = np.min(tries, axis=0)
    return work, duration(longer), duration(shorter), f"{longer / shorter:.2f}×"


def ordinary(curves: Curves) -> Iterator[Row]:
    exact = peers.by_scipy("DOP853", 3e-14)
    curves["lvlib"] = by_tolerance("", partial(peers.by_lvlib, 1.0), exact, 11)
    ours = fastest(curves["lvlib"], 1e-8)
    for name, solve, methods in (
        ("SciPy", peers.by_scipy, ("RK45", "DOP853", "LSODA", "Radau", "BDF")),
        ("CyRK", peers.by_cyrk, ("DOP853", "Vern7", "Vern8")),
    ):
        tried = {m: by_tolerance(f"{name} {m}, ", partial(solve, m), exact) for m in methods}
        best = fastest((t for trials in tried.values() for t in trials), 1e-8)
        curves |= {f"{name} {m}": trials for m, trials in tried.items() if best in trials}
        yield versus("order 1, to 1e-8", ours, best)


def long_span() -> Iterator[Row]:
    model = lvlib.load_model("mohammed")

    def solve(end: int) -> lvlib.Solution:
        return lvlib.solve(model, [0.01, 0.01], (0, end), order=0.5)

    yield growth("`mohammed`, order 0.5, to 1e6 against 1e5", solve, 10**5)


def many_sets() -> Iterator[Row]:
    sets = [{"a": a} for a in np.linspace(0.005, 0.02, 1000).tolist()]
    problem = peers.START, (0, peers.END)
    options = {"order": peers.ORDER, "t_eval": np.linspace(0, peers.END, 16)}
    sweep = partial(lvlib.sweep, peers.MODEL, *problem, sets, progress=False, **options)

    def loop() -> list[lvlib.Solution]:
        return [lvlib.solve(peers.MODEL.with_params(**s), *problem, **options) for s in sets]

    ours = timed(sweep, 3)[1]
    for name, call in ("a loop", loop), ("workers=1", partial(sweep, workers=1)):
        other = timed(call, 3)[1]
        ratio = f"{other / ours:.2f}× faster"
        yield "`sweep`, 1,000 sets", duration(ours), f"{duration(other)} ({name})", ratio


def first_answer() -> Iterator[Row]:
    script = "import lvlib; lvlib.solve(lvlib.Model({'y': 'sin(t) - y^3'}), [1], (0, 9), order=0.7)"
    seconds = timed(partial(subprocess.run, [sys.executable, "-c", script], check=True), 5)[1]
    yield "a new process solves a new model", duration(seconds), "", ""


def one_fit() -> Iterator[Row]:
    yield fits.against_hand_written()


def large_models() -> Iterator[Row]:
    for problem in large.heat(), large.age_groups():
        yield from large_model(problem)


def large_model(problem: large.Large) -> Iterator[Row]:
    span, model = (0, problem.end), problem.model()

    def ours(model: lvlib.Model, rtol: float = 1e-8) -> np.ndarray:
        return lvlib.solve(model, problem.y0, span, rtol=rtol).y[:, -1]

    def by_solve_ivp(share: float, rtol: float) -> np.ndarray:
        options = {"rtol": rtol, "atol": share * rtol, "lband": problem.band, "uband": problem.band}
        return solve_ivp(problem.slopes, span, problem.y0, "LSODA", **options).y[:, -1]

    def by_odeint(share: float, rtol: float) -> np.ndarray:
        options = {"rtol": rtol, "atol": share * rtol, "ml": problem.band, "mu": problem.band}
        return odeint(problem.slopes, problem.y0, span, tfirst=True, mxstep=10**6, **options)[-1]

    def loosest(name: str, solve: Callable[[float], np.ndarray]) -> list[Trial]:
        """The loosest tolerance that reaches the error, if any does."""
        rtol = next((r for r in TOLERANCES if np.abs(solve(r) / exact - 1).max() <= 1e-8), None)
        return [trial(f"{name}rtol {rtol:.0e}", partial(solve, rtol), exact)] if rtol else []

    exact = solve_ivp(problem.slopes, span, problem.y0, "Radau", rtol=1e-12, atol=1e-14).y[:, -1]
    tried = []
    for name, solve in ("solve_ivp", by_solve_ivp), ("odeint", by_odeint):
        for share in 1, 1e-3, 1e-6:
            tried += loosest(f"LSODA by `{name}`, atol {share:g} × ", partial(solve, share))
    lsoda = fastest(tried, 1e-8)
    yield versus(
        f"{problem.name}, to 1e-8", fastest(loosest("", partial(ours, model)), 1e-8), lsoda
    )
    default = trial("rtol 1e-08", partial(ours, model), exact)
    yield versus("the same, with lvlib at its default tolerance", default, lsoda)
    seconds = timed(lambda: ours(problem.model()), 3)[1]
    yield "the same, read, compiled and solved", duration(seconds), "", ""


def draw(panels: dict[str, Curves], path: Path) -> None:
    figure = Figure(figsize=(9, 4.4), layout="constrained")
    for ax, (title, curves) in zip(figure.subplots(1, 2), panels.items(), strict=True):
        for (name, trials), marker in zip(curves.items(), "os^D", strict=False):
            _, errors, seconds = zip(*trials, strict=True)
            ax.loglog(errors, seconds, marker=marker, markersize=4, label=name)
        ax.set(title=title, xlabel="relative error at t = 15", ylabel="time (s)")
        ax.grid(alpha=0.3)
        ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.17), ncols=2, frameon=False)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=110)


def machine() -> str:
    """A sentence on where the times were taken."""
    info = Path("/proc/cpuinfo")
    text = info.read_text() if info.exists() else ""
    named = re.search(r"model name\s*: (.*)", text)
    vectors = " (AVX-512)" if "avx512f" in text else " (AVX2)" if "avx2" in text else ""
    packages = ("NumPy", "Numba", "SciPy", "pycaputo", "fodeint", "CyRK")
    sentence = (
        f"Measured on {os.cpu_count()} cores of {named[1] if named else platform.machine()}"
        f"{vectors} under {platform.system()}, with Python {platform.python_version()}, "
    )
    return textwrap.fill(sentence + ", ".join(f"{p} {version(p)}" for p in packages) + ".", 105)


def main() -> None:
    panels: dict[str, Curves] = {"order 0.9": {}, "order 1": {}}
    low, whole = panels.values()
    groups = {  # none runs until it is read
        "fractional": fractional(low),
        "pece": pece(low),
        "ordinary": ordinary(whole),
        "large": large_models(),
        "sweep": many_sets(),
        "span": long_span(),
        "start": first_answer(),
        "fit": one_fit(),
        "slider": sliders.rows(),
        "report": reports.rows(),
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", nargs="+", choices=groups, default=[*groups], help="default: all")
    parser.add_argument("--plot", type=Path, default=Path("_build/work-precision.png"))
    arguments = parser.parse_args()
    print(machine(), end="\n\n")
    print("| work | lvlib | against | ratio |\n| --- | --- | --- | --- |")
    for name in arguments.rows:
        for row in groups[name]:
            print("|", " | ".join(row), "|", flush=True)
    if {"fractional", "pece", "ordinary"} <= set(arguments.rows):
        draw(panels, arguments.plot)
        print(f"The plot is in {arguments.plot}", file=sys.stderr)


if __name__ == "__main__":
    main()
