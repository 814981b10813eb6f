"""Checks on the proof in chapters/family.md, away from the one set of rates that it draws."""

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import quad
from scipy.special import gamma

import lvlib
from lvlib import notebook as nb

CORE = lvlib.Model(
    {"u": "r*u - kappa*u*v + h*v", "v": "kappa*u*v - (m + h)*v"},
    params={"r": 0.39, "kappa": 0.1, "m": 2.03, "h": 0.4},
)
u, v, r, kappa, m, h, epsilon, K = sp.symbols("u v r kappa m h epsilon K")
US, VS = (m + h) / kappa, r * (m + h) / (kappa * m)
V = (m + h) * (u - US * sp.log(u)) + m * (v - VS * sp.log(v))


def in_numbers(model):
    """The equilibrium, and V as a function."""
    centre = np.array([each.subs(model.params) for each in (US, VS)], dtype=float)
    return centre, sp.lambdify((u, v), V.subs(model.params))


@pytest.mark.parametrize("order", [0.3, 0.9])
def test_the_sum_of_differences_is_the_caputo_derivative(order):
    """For w = 1 + t², whose differences w(t) - w(s) are (t - s)(t + s)."""
    t = 1.7
    integral, _ = quad(lambda s: t + s, 0, t, weight="alg", wvar=(0, -order))
    total = (t**2 / t**order + order * integral) / gamma(1 - order)
    assert total == pytest.approx(2 * t ** (2 - order) / gamma(3 - order))


def test_the_twisted_bowl_is_level_at_the_equilibrium():
    twisted = V + epsilon * (u - US) * (v - VS)
    assert nb.is_zero([twisted.diff(each).subs({u: US, v: VS}) for each in (u, v)])


@pytest.mark.parametrize("order", [0.95, 0.7, 0.4])
@pytest.mark.parametrize("seed", range(4))
def test_at_random_rates_a_run_stays_in_the_bowl_and_arrives_as_a_power(order, seed):
    random = np.random.default_rng(seed)
    rates = dict(zip(CORE.params, 10 ** random.uniform(-1, 1, 4), strict=True))
    model = CORE.with_params(**rates)
    centre, height = in_numbers(model)
    start, end = centre * 10 ** random.uniform(-1, 1, 2), 1e6 ** (1 / order)
    run = lvlib.solve(model, start, (0, end), order=order, rtol=1e-10)

    t = np.geomspace(1e-4 ** (1 / order), end, 2000)
    assert (height(*run(t)) <= height(*start)).all()
    early, late = np.linalg.norm(run([end / 10, end]).T - centre, axis=1)
    assert np.log10(late / early) == pytest.approx(-order, abs=0.01)


def test_the_bowl_rises_at_times_with_memory_and_never_without():
    centre, height = in_numbers(CORE)
    start, t = lvlib.load_model("ayadi").runs[1].y0.values(), np.linspace(0, 60, 601)

    def rebound(order):
        run = lvlib.solve(CORE, list(start), (0, 60), order=order)
        above = height(*run(t)) - height(*centre)
        return np.max(above / np.minimum.accumulate(above))

    assert rebound(1) == 1
    assert rebound(0.9) > 2


def test_the_solution_of_the_exercise_on_crowding():
    crowded = lvlib.Model(
        {"u": "r*u - kappa*u*v - r*u**2/K", "v": "kappa*u*v - m*v"},
        params={"r": 1, "kappa": 1, "m": 1, "K": 10},
    )
    u_rest = m / kappa
    v_rest = r / kappa * (1 - u_rest / K)
    lyapunov = u - u_rest * sp.log(u) + v - v_rest * sp.log(v)
    assert nb.is_zero(nb.along_flow(crowded, lyapunov) + r * (u - u_rest) ** 2 / K)
