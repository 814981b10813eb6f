"""Expanding, factoring, reordering or renaming a model changes no equilibrium, R0 or verdict."""

import json
import random
import re
import tomllib
from functools import cache
from pathlib import Path

import pytest
import sympy as sp

from lvlib import Model, equilibria, r0
from lvlib._algebra import at_params
from lvlib._model import read_paper
from lvlib._verdicts import judge

MODELS = Path(__file__).parent / "models"
PATIENT = 120
FILES = ["factored", "split-transfer", "capacity", "two-strains", "predator-prey", "numeric-point"]
SPELLINGS = {
    "expanded": sp.expand,
    "factored": sp.factor,
    "collected": lambda rate: sp.collect(sp.expand(rate), sorted(rate.free_symbols, key=str)),
}


def shuffled(table, draw):
    return dict(draw.sample(sorted(table.items(), key=str), len(table)))


def as_toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {as_toml(each)}" for key, each in value.items()) + "}"
    return f"[{', '.join(map(as_toml, value))}]" if isinstance(value, list) else json.dumps(value)


def respelled(name, spell, draw):
    """The file's text, and the new name of each state. A whole Jacobian is tied to the order."""
    path = MODELS / f"{name}.toml"
    tables, model = tomllib.loads(path.read_text(encoding="utf-8")), read_paper(path).model
    rates = {x: str(spell(rate)).replace("Min", "min") for x, rate in model.equations.items()}
    tables["equations"], tables["params"] = shuffled(rates, draw), shuffled(tables["params"], draw)
    tables["printed"] = [table for table in tables["printed"] if "jacobian" not in table]
    draw.shuffle(tables.get("r0", {}).get("infected", []))
    old = [*model.states, *model.params]
    names = {x: f"{draw.choice('kqzKQZ')}_{n}" for n, x in enumerate(draw.sample(old, len(old)))}
    text = "\n".join(f"{key} = {as_toml(value)}" for key, value in tables.items())
    return re.sub(r'id = "[^"]*"|\b[A-Za-z]\w*', lambda m: names.get(m[0], m[0]), text), names


def results(paper, states):
    found = equilibria(paper.model, substitute=True, timeout=PATIENT)
    points = sorted([round(float(e.point[x]), 8) for x in states] for e in found if not e.free)
    number = paper.r0 and round(r0(paper.model, **paper.r0), 10)
    claims = [judge(paper, each, PATIENT) for each in paper.printed if each.topic != "jacobian"]
    families = sorted(len(e.free) for e in found if e.free)
    return points, families, number, [(claim.verdict, claim.basis) for claim in claims]


@cache
def as_typed(name):
    paper = read_paper(MODELS / f"{name}.toml")
    return results(paper, paper.model.states)


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("name", FILES)
def test_a_file_in_another_spelling_order_and_names(tmp_path, name, spelling):
    text, names = respelled(name, SPELLINGS[spelling], random.Random(f"{name} {spelling}"))
    (path := tmp_path / "model.toml").write_text(text, encoding="utf-8")
    states = [names[x] for x in read_paper(MODELS / f"{name}.toml").model.states]
    assert results(read_paper(path), states) == as_typed(name)


def random_epidemic(draw):
    """A model, and its R0 from the flows of which it was built."""
    S, E, I, R, P = sp.symbols("S E I R P")
    symbols = b, u, a, g, m, r, k, p, c = sp.symbols("b u a g m r k p c")
    params = {str(x): draw.randint(1, 9) / 10 for x in symbols}
    if draw.random() < 0.3:  # typed as numbers
        b, u, a, g, m, r, k, p, c = (sp.nsimplify(value) for value in params.values())
    force = draw.choice([b, (1 - u) * b]) * S * draw.choice([I, I + c * E])
    force /= draw.choice([1, 1 + k * I, 1 + k * S, S + E + I + R])
    treated = draw.choice([0, r * I / (1 + k * I)])
    eaten, relapse = draw.choice([0, p * P * I]), draw.choice([0, u]) * treated
    rates = {
        S: m - force - m * S,
        E: force - (a + m) * E + relapse,
        I: a * E - (g + m) * I - treated - eaten,
        R: g * I + treated - relapse - m * R,
        P: P * (1 - P) + eaten,
    }
    at = {S: 1, E: 0, I: 0, R: 0, P: 1}
    F = sp.Matrix([force, 0]).jacobian([E, I]).subs(at)
    V = F - sp.Matrix([rates[E], rates[I]]).jacobian([E, I]).subs(at)
    return rates, params, at, (F * V.inv()).trace()


@pytest.mark.parametrize("seed", [*range(15), 20, 22, 44, 81, 90, 105, 132])
def test_r0_of_random_epidemics(seed):
    draw = random.Random(seed)
    rates, params, at, expected = random_epidemic(draw)
    for spell in SPELLINGS.values():
        model = Model(shuffled({x: spell(rate) for x, rate in rates.items()}, draw), params)
        assert r0(model, ["E", "I"], at) == pytest.approx(float(at_params(model, expected))), rates
