"""The live model, driven through its widgets as a browser would."""

import math
import re
import warnings

import ipywidgets as ui
import pytest

import lvlib
from lvlib import _solvers
from lvlib import notebook as nb

LOGISTIC = lvlib.Model({"x": "r*x*(1 - x/K)"}, params={"r": 0.5, "K": 10})


def parts(widget):
    yield widget
    for child in getattr(widget, "children", ()):
        yield from parts(child)


def one(widget, kind):
    (found,) = (part for part in parts(widget) if isinstance(part, kind))
    return found


def control(widget, description):
    return next(p for p in parts(widget) if getattr(p, "description", "") == description)


def sliders(widget):
    kinds = ui.FloatSlider | ui.FloatLogSlider
    return {part.description: part.value for part in parts(widget) if isinstance(part, kinds)}


def words(widget):
    html = one(widget, ui.HTML).value.partition("</style>")[2]
    return " ".join(re.sub("<[^>]*>", " ", html).split())


def picture(widget):
    return bytes(one(widget, ui.Image).value)


def test_every_value_has_a_slider_that_changes_the_picture_and_reset_undoes_it():
    widget = nb.explore(LOGISTIC, [1], (0, 20), order=0.9)
    first = {"order": 0.9, "r": 0.5, "K": 10, "x(0)": 1}
    assert sliders(widget) == first
    seen = [picture(widget)]
    for name, value in first.items():
        control(widget, name).value = 0.8 * value
        seen.append(picture(widget))
    assert len(set(seen)) == 5
    one(widget, ui.Button).click()
    assert sliders(widget) == first
    assert picture(widget) == seen[0]


def test_vary_chooses_the_sliders_and_their_ranges():
    assert list(sliders(nb.explore(LOGISTIC, [1], (0, 1), vary=["x"]))) == ["order", "x(0)"]
    slider = control(nb.explore(LOGISTIC, [1], (0, 1), vary={"r": (-1, 2)}), "r")
    assert (slider.min, slider.max) == (-1, 2)


def test_each_first_value_is_on_a_notch_so_that_a_browser_leaves_it_alone():
    widget = nb.explore(LOGISTIC, [1], (0, 1), 0.999, {"r": (0.001, 7), "K": (0, 33), "x": (1, 2)})
    for name, value in sliders(widget).items():
        slider = control(widget, name)
        place = math.log10(value) if isinstance(slider, ui.FloatLogSlider) else value
        steps = (place - slider.min) / slider.step
        assert steps == pytest.approx(round(steps), abs=1e-9), name


def test_the_equilibria_and_their_stability_follow_the_sliders():
    widget = nb.explore(LOGISTIC, [1], (0, 1), vary={"r": (-1, 1), "K": None})
    assert "x = 0 unstable" in words(widget) and "x = 10 stable" in words(widget)
    control(widget, "K").value, control(widget, "r").value = 30, -0.5
    assert "x = 0 stable" in words(widget) and "x = 30 unstable" in words(widget)


def test_stability_is_tested_at_the_order_of_the_slider():
    widget = nb.explore(lvlib.Model({"x": "x - y", "y": "x + y"}), [1, 0], (0, 1))
    assert "y = 0 unstable" in words(widget)
    control(widget, "order").value = 0.45  # the eigenvalues 1 ± i are stable below 1/2
    assert "y = 0 stable" in words(widget)


def test_a_parameter_that_takes_the_order_follows_the_orders_slider(tmp_path):
    file = tmp_path / "tied.toml"
    file.write_text('format = 1\norder_parameter = "q"\nequations.x = "4^q - x"\nparams.q = 1\n')
    widget = nb.explore(lvlib.load_model(file), [1], (0, 1))
    assert list(sliders(widget)) == ["order", "x(0)"]
    control(widget, "order").value = 0.5
    assert "x = 2 stable" in words(widget)


def test_a_complex_equilibrium_is_left_out():
    widget = nb.explore(lvlib.Model({"x": "c - x^2"}, {"c": 4}), [1], (0, 0.1), vary={"c": (-4, 4)})
    assert "x = 2 stable" in words(widget)
    control(widget, "c").value = -1
    assert "no real equilibrium" in words(widget)


def test_a_family_is_shown_where_the_run_ends():
    widget = nb.explore(lvlib.Model({"a": "-a", "b": "a"}), [3, 1], (0, 50))
    assert "a = 0, b = 4 (one of a family, with any b) inconclusive" in words(widget)


def test_a_run_that_blows_up_says_so_and_recovers():
    widget = nb.explore(lvlib.Model({"x": "x^2"}), [0.1], (0, 5))
    assert "failed" not in words(widget)
    control(widget, "x(0)").value = 1  # 1/(1 - t)
    assert re.search(r"The run failed: the integration stopped at t = (1|0\.9999)", words(widget))
    one(widget, ui.Button).click()
    assert "failed" not in words(widget)


def test_a_run_that_fails_at_its_start_says_so():
    assert "The run failed" in words(nb.explore(lvlib.Model({"x": "1/x"}), [0], (0, 1)))


def test_a_warning_of_the_solver_is_shown(monkeypatch):
    def doubtful(*args, solve=_solvers.solve, **options):
        warnings.warn("the tolerance was missed", stacklevel=1)
        return solve(*args, **options)

    monkeypatch.setattr(_solvers, "solve", doubtful)
    assert "Warning: the tolerance was missed" in words(nb.explore(LOGISTIC, [1], (0, 1)))


def test_a_model_that_depends_on_time_is_drawn_without_equilibria():
    assert "depend on time" in words(nb.explore(lvlib.Model({"x": "sin(t) - x"}), [0], (0, 9)))


def test_an_end_before_the_start_is_refused_in_words():
    widget = nb.explore(LOGISTIC, [1], (2, 9))
    control(widget, "end time").value = 1
    assert words(widget) == "The end time must be after 2."


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"vary": ["R"]}, "did you mean 'r'"),
        ({"vary": {"r": (1, 2)}}, "must hold its value 0.5"),
        ({"vary": {"r": 3}}, r"must be \(low, high\)"),
        ({"order": 1.5}, "the order must be in"),
        ({"y0": {"y": 1}}, "unknown state 'y'"),
        ({"model": "ayadi"}, "must be a lvlib.Model"),
    ],
)
def test_bad_arguments_are_refused(changes, message):
    with pytest.raises(ValueError, match=message):
        nb.explore(**{"model": LOGISTIC, "y0": [1], "span": (0, 1)} | changes)
