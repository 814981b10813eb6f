"""Large models, whose stiff steps are cut into substeps where that saves factorising a matrix."""

from functools import cache

import numpy as np
import pytest
from known_solutions import mittag_leffler
from scipy.integrate import solve_ivp

from lvlib import Model, solve
from lvlib._solvers import pose, solve_batch
from lvlib._solvers.equations import code_for
from lvlib._solvers.kernels.work import Setup
from lvlib._solvers.steps import take_steps

pytestmark = pytest.mark.filterwarnings("error")
GROUPS = range(9)
CONTACTS = 0.1 / (1 + np.abs(np.subtract.outer(GROUPS, GROUPS)))
START = np.array([1e5, 0, 1, 0] * len(GROUPS))


@cache
def age_groups():
    equations = {}
    for i in GROUPS:
        new = f"S{i}*({' + '.join(f'{CONTACTS[i, j]}*I{j}' for j in GROUPS)})/1e5"
        equations |= {f"S{i}": f"w*R{i} - {new}", f"E{i}": f"{new} - s*E{i}"}
        equations |= {f"I{i}": f"s*E{i} - 0.2*I{i}", f"R{i}": f"0.2*I{i} - w*R{i}"}
    return Model(equations, {"s": 0.3, "w": 0})


def run(model, end, order=1, rtol=1e-8, cut=True):
    problem = pose(model, START, (0, end), order, rtol, None, None, None)
    return take_steps(problem, code_for(model), cut=cut)


def factorisations(steps):
    return Setup(steps.setup, steps.size).factorisations


@pytest.mark.parametrize("order", [1, 0.7])
@pytest.mark.parametrize("rtol", [1e-3, 1e-8, 1e-12])
def test_age_groups_need_no_factorisation(order, rtol):
    steps = run(age_groups(), 200, order, rtol)
    assert steps.finished and factorisations(steps) == 0


@pytest.mark.parametrize(("s", "w"), [(0.3, 0), (3, 0.01), (100, 0.01)])
def test_age_groups_against_scipy(s, w):
    def slopes(t, y):
        S, E, I, R = y.reshape(-1, 4).T
        new = S * (CONTACTS @ I) / 1e5
        return np.column_stack([w * R - new, new - s * E, s * E - 0.2 * I, 0.2 * I - w * R]).ravel()

    times = np.linspace(1, 300, 40)
    other = solve_ivp(slopes, (0, 300), START, "LSODA", times, rtol=1e-12, atol=1e-14)
    for rtol in 1e-4, 1e-8:
        solution = solve(age_groups().with_params(s=s, w=w), START, (0, 300), rtol=rtol)
        np.testing.assert_allclose(solution(times), other.y, rtol=100 * rtol)


@pytest.mark.parametrize("order", [0.4, 0.9])
def test_a_dense_linear_system_against_mittag_leffler(order):
    """Each state relaxes to the mean at the rate 3, and the mean decays at the rate 1."""
    names, y0 = [f"y{i}" for i in range(20)], np.linspace(1, 2, 20)
    model = Model({y: f"({' + '.join(names)})/10 - 3*{y}" for y in names})
    times = [1e-3, 0.7, 9.0, 100.0]
    slow, fast = ([mittag_leffler(order, rate, t) for t in times] for rate in (1.0, 3.0))
    exact = 1.5 * np.array(slow) + np.outer(y0 - 1.5, fast)
    for rtol in 1e-4, 1e-10:
        found = solve(model, y0, (0, 100), order=order, rtol=rtol)(times)
        np.testing.assert_allclose(found, exact, rtol=100 * rtol)


@pytest.mark.parametrize("order", [1, 0.7])
def test_a_stiff_run_gives_up_substeps(order):
    """Substeps all the way would number a million."""
    model = age_groups().with_params(w=0.01)
    cut, whole = (run(model, 1e7, order, 1e-6, cut) for cut in (True, False))
    assert cut.finished and cut.steps < 1000
    assert 0 < factorisations(cut) < factorisations(whole)


def test_substeps_do_not_use_up_max_steps():
    cut, whole = (run(age_groups(), 200, cut=cut) for cut in (True, False))
    assert whole.steps < cut.steps
    solution = solve(age_groups(), START, (0, 200), max_steps=whole.steps)
    np.testing.assert_allclose(solution(200), cut.grid()[1][:, -1], rtol=1e-6)


def test_a_batch_has_room_for_substeps():
    problem = pose(age_groups(), START, (0, 200), 0.7, 1e-10, None, None, None)
    params = [list(age_groups().params.values())]
    found = solve_batch(problem, [START], params, [problem.orders], [200])
    np.testing.assert_array_equal(
        found[0], run(age_groups(), 200, 0.7, 1e-10).at(np.array([200.0]))
    )
