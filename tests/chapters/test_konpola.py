"""Second methods for what chapters/konpola.md derives or computes in only one way."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import minimize
from scipy.signal import find_peaks

import lvlib

MODEL = lvlib.load_model("konpola")
A, K, C, D = (MODEL.params[name] for name in "aKcd")
STARTS = [(100, 900, 1), (10, 10, 10), (1000, 1, 1500), (3e5, 5, 5)]


def by_scipy(start, times, a=A, K=K, b=0, c=C, d=D):
    """Equations 1 to 3, typed afresh and solved in logarithms."""

    def growth_rates(t, logs):
        x, y, z = np.exp(logs)
        return a * (1 - x / K) - d * y - c * z, b + d * x, c * x

    span = (0, times[-1])
    run = solve_ivp(growth_rates, span, np.log(start), "LSODA", times, rtol=1e-10, atol=1e-10)
    assert run.success
    return np.exp(run.y)


@pytest.mark.parametrize("b", [-0.1, 0, 0.1])
def test_the_waves_are_those_of_a_second_solver(b):
    """Between waves the infected fall very low, and an error there would shift the next."""
    times = np.linspace(0, 160 if b < 0 else 32, 400)
    run = lvlib.solve(MODEL.with_params(b=b), STARTS[0], (0, times[-1]), t_eval=times)
    np.testing.assert_allclose(run.y, by_scipy(STARTS[0], times, b=b), rtol=1e-4, atol=1e-4)


@pytest.mark.parametrize("start", STARTS)
@pytest.mark.parametrize("b", [-1, -0.1, 0])
def test_the_lyapunov_function_falls_and_the_epidemic_ends(start, b):
    x, y, z = by_scipy(start, np.linspace(0, 20_000, 20_001), b=b)
    height = x + y + z - A / C * np.log(z)
    assert np.diff(height).max() < 1e-3
    assert x[-1] < 1e-3
    if b < 0:
        assert y[-1] < 1e-3
        assert z[-1] > A / C


@pytest.mark.parametrize("start", STARTS)
@pytest.mark.parametrize("b", [0, 0.1])
def test_there_is_one_wave_at_most_unless_the_recovered_leave(start, b):
    x, _, _ = by_scipy(start, np.linspace(0, 60, 2000), b=b)
    assert len(find_peaks(x)[0]) <= 1
    assert x[-1] < 1e-3


def test_the_recovered_are_a_power_of_the_dead():
    run = lvlib.solve(MODEL, (10, 10, 10), (0, 14))
    np.testing.assert_allclose(run["y"] / 10, (run["z"] / 10) ** (D / C), rtol=1e-6)


@pytest.mark.filterwarnings("ignore::lvlib.errors.CaseDataWarning")
@pytest.mark.parametrize(
    ("guess", "least"),
    [((30, 20, 10), 0.1636), ((1, 80, 20, 2, 4000, 0, 4e-4, 6e-4), 0.0911)],
    ids=["the start alone", "the rates too"],
)
def test_the_papers_method_reaches_the_chapters_misfits_in_somalia(case_data, guess, least):
    counts = lvlib.load_cases("Somalia").loc[:"2020-06-30", ["confirmed", "recovered", "deaths"]]
    months, counts = np.arange(len(counts)) / (365.25 / 12), counts.to_numpy().T

    def misfit(factors):
        values = np.exp(factors) * guess
        variant = MODEL.with_params(**dict(zip("aKbcd", values[3:], strict=False)))
        run = lvlib.solve(variant, values[:3], (0, months[-1]), t_eval=months)
        return np.linalg.norm(run.y - counts) / np.linalg.norm(counts)

    simplex = np.vstack([np.zeros(len(guess)), 0.2 * np.eye(len(guess))])
    found = minimize(misfit, simplex[0], method="Nelder-Mead", options={"initial_simplex": simplex})
    assert found.fun == pytest.approx(least, abs=2e-4)
