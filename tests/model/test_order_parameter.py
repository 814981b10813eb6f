"""A parameter that takes the order, in x' = -k^alpha x: x is the Mittag-Leffler E(-(kt)^alpha)."""

import copy
import math
import pickle

import pandas as pd
import pytest

import lvlib
from lvlib._model import read_paper
from lvlib._report.fitting import fit_counts
from lvlib.errors import FitWarning

DECAY = """format = 1
order_parameter = "alpha"
[equations]
x = "-k^alpha*x"
y = "k^alpha - y"
[params]
k = 0.1
alpha = 1
"""


def exact(t, order, alpha=None, k=0.1):
    z = -(k ** (alpha or order)) * t**order
    return math.fsum(z**n / math.gamma(order * n + 1) for n in range(120))


@pytest.fixture
def load(tmp_path):
    def load(text=DECAY, read=lvlib.load_model):
        (path := tmp_path / "decay.toml").write_text(text, encoding="utf-8")
        return read(path)

    return load


def final(model, order):
    return lvlib.solve(model, [1, 0], (0, 10), order=order)(10.0)[0]


def fit(model, free, **options):
    frame = pd.DataFrame({"x": [exact(t, 0.7) for t in range(15)]})
    return lvlib.fit(model, frame, observe={"x": "x"}, y0=[1, 0], free=free, **options)


def test_solve_gives_it_the_order_in_every_copy(load):
    model = load()
    assert exact(10, 0.7) == pytest.approx(0.39961, abs=1e-5)
    for each in (model, pickle.loads(pickle.dumps(model)), copy.deepcopy(model).with_params(k=0.1)):
        assert final(each, 0.7) == pytest.approx(exact(10, 0.7), rel=1e-6)
    assert final(model, {"x": 0.7, "y": 0.7}) == pytest.approx(exact(10, 0.7), rel=1e-6)
    assert model.params["alpha"] == 1


@pytest.mark.parametrize("alpha", [1, 0.9])
def test_a_value_that_was_set_wins_through_later_copies(load, alpha):
    model = pickle.loads(pickle.dumps(load().with_params(alpha=alpha).with_params(k=0.1)))
    assert final(model, [0.7, 0.5]) == pytest.approx(exact(10, 0.7, alpha), rel=1e-6)
    found = fit(model, {"k": (0, 1)}, order=0.7)
    assert found.params["k"] == pytest.approx(0.1 ** (0.7 / alpha), rel=1e-5)


def test_different_orders_need_a_value(load):
    with pytest.raises(ValueError, match=r"different orders.*with_params\(alpha="):
        final(load(), [0.7, 0.5])
    with pytest.raises(ValueError, match="different orders"):
        lvlib.sweep(load(), [1, 0], (0, 10), {"k": [1]}, order=[0.7, 0.5])
    with pytest.raises(ValueError, match="different orders"):
        fit(load(), {"k": (0, 1)}, order=[0.7, 0.5])


def test_a_sweep_gives_it_each_member_s_order_unless_the_member_sets_it(load):
    sets = [{"k": 0.1}, {"order": 0.5}, {"alpha": 0.9}, {"alpha": 0.9, "order": [0.5, 1]}]
    table = lvlib.sweep(load(), [1, 0], (0, 10), sets, order=0.7, t_eval=[10])
    expected = [exact(10, 0.7), exact(10, 0.5), exact(10, 0.7, 0.9), exact(10, 0.5, 0.9)]
    assert table["x"].tolist() == pytest.approx(expected, rel=1e-6)
    assert table["alpha"].tolist() == [0.7, 0.5, 0.9, 0.9]


def test_it_may_be_called_order(load):
    model = load(DECAY.replace("alpha", "order"))
    table = lvlib.sweep(model, [1, 0], (0, 10), {"order": [0.7]}, t_eval=[10])
    assert table["x"][0] == pytest.approx(exact(10, 0.7), rel=1e-6)
    assert fit(model, {"order": (0.3, 1)}).order == pytest.approx(0.7, rel=1e-5)


@pytest.mark.parametrize(("free", "order"), [({}, 0.7), ({"order": (0.3, 1)}, 1)])
def test_a_fit_recovers_the_rate(load, free, order):
    found = fit(load().with_params(k=0.5), {"k": (0, 1)} | free, order=order)
    assert found.model.params == pytest.approx({"k": 0.1, "alpha": 0.7}, rel=1e-5)
    assert found.predict([20])["x"][20] == pytest.approx(exact(20, 0.7), rel=1e-5)
    assert final(found.model, 0.5) == pytest.approx(exact(10, 0.5), rel=1e-4)


def test_freeing_it_parts_it_from_the_order_with_a_warning(load):
    with pytest.warns(FitWarning, match="alpha is free, so it no longer takes the order"):
        found = fit(load().with_params(k=0.01), {"alpha": (0, 1)}, order=0.7)
    assert found.params["alpha"] == pytest.approx(0.35, rel=1e-5)


def test_the_report_fits_it_with_the_order(load, tmp_path):
    days = pd.date_range("2020-03-01", periods=15, name="date")
    counts = pd.DataFrame(
        {"confirmed": [round(1e6 * (2 - exact(t, 0.7))) for t in range(15)]}, days
    )
    counts.to_csv(data := tmp_path / "counts.csv")
    plan = '[fit]\nobserve = { "1e6*(2 - x)" = "confirmed" }\ny0 = { x = 1, y = 0 }\n'
    paper = load(DECAY + plan + "free = { k = [0, 1], order = [0.3, 1] }", read_paper)
    assert fit_counts(paper, data).result.params == pytest.approx({"k": 0.1, "order": 0.7}, 1e-4)
    with pytest.raises(ValueError, match="alpha takes the order, so write order"):
        fit_counts(load(DECAY + plan + "free = { alpha = [0.3, 1] }", read_paper), data)


def test_stability_is_tested_at_the_order(load):
    model, point = load(), {"x": 0, "y": "k^alpha"}
    assert lvlib.stability(model, point, 0.5).eigenvalues[0] == pytest.approx(-(0.1**0.5))
    assert lvlib.stability(model.with_params(alpha=1), point, 0.5).eigenvalues[0] == -0.1
    with pytest.raises(ValueError, match=r"not an equilibrium.*alpha takes the order, 0\.5"):
        lvlib.stability(model, [0, 0.1], 0.5)
