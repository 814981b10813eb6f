"""Which flows into the infected states are new infections."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import sympy

from .._algebra import approximate, at_params, evaluate
from .._model import Model, derivative
from .flows import Flow, flows, pieces

SMALL_INFECTION = 1e-6  # of each infected state, where the sign of a flow is read


@dataclass(frozen=True)
class Term:
    """Part of the rate of an infected state.

    `counted` tells whether we take it for new infections. It is `doubtful` if papers count such
    terms either way: infected births, shedding, or a loss on contact with the susceptible.
    A term that is taken `as_typed` would change with the way the equation is bracketed.
    """

    state: str
    expr: sympy.Expr
    counted: bool
    doubtful: bool = False
    as_typed: bool = False


def infection_terms(
    model: Model, infected: Sequence[str], point: Mapping[sympy.Symbol, sympy.Expr]
) -> list[Term]:
    """The terms that are new infections near the disease-free `point`, or could be taken so.

    In lowest terms, 0.5·I·(1 - I) - 0.25·I has no recovery left. Only where infection and
    recovery cancel so, or lowest terms give no R0, does the spelling count.
    """
    balance = _FlowBalance(model, infected, point)
    terms = [term for state in infected for term in balance.terms(state)]
    if not any(term.counted for term in terms):
        terms = [Term(term.state, term.expr, counted=True) for term in terms]
    typed = [term for state in infected for term in balance.typed_terms(state)]
    is_lost = any(map(balance.cancels, infected)) or balance.mixes(terms, typed)
    if balance.gives_r0(terms) and not is_lost:
        return terms
    return typed if balance.gives_r0(typed) else terms


class _FlowBalance:
    """The gains and losses of every state."""

    def __init__(
        self, model: Model, infected: Sequence[str], point: Mapping[sympy.Symbol, sympy.Expr]
    ) -> None:
        self.equations = {state: model.equations[state] for state in infected}
        self.infected = {sympy.Symbol(state) for state in infected}
        self.healthy = set(point) - self.infected
        sizes = {x.name: approximate(at_params(model, value)).real for x, value in point.items()}
        self.uninfected = {name: value or 0.37 for name, value in model.params.items()}
        self.uninfected |= {name: size if abs(size) > 0 else 0.37 for name, size in sizes.items()}
        self.near = self.uninfected | dict.fromkeys(infected, SMALL_INFECTION)
        self.uninfected |= dict.fromkeys(infected, 0.0)
        self.point = self.uninfected | {name: 0.0 for name, size in sizes.items() if size == 0}
        self.gains: dict[sympy.Symbol, list[Flow]] = {}
        self.losses: dict[sympy.Symbol, list[Flow]] = {}
        for x in point:
            found = _merged(flows(model.equations[x.name], point, self.near))
            self.gains[x] = [flow for flow in found if self._is_gain(flow)]
            self.losses[x] = [flow for flow in found if flow not in self.gains[x]]

    def _is_gain(self, flow: Flow) -> bool:
        """Whether it rises as the infected appear. One that is zero, like (1 - u)·β, counts."""
        value, before = (evaluate(flow.expr, at)[0] for at in (self.near, self.uninfected))
        return not (value - before if abs(value - before) > 0 else value) < 0

    def terms(self, state: str) -> list[Term]:
        x = sympy.Symbol(state)
        gains = [gain for gain in self.gains[x] if not self._is_transfer(gain, x)]
        losses, found = list(self.losses[x]), []
        contacts = [g for g in gains if g.carriers & self.healthy and self._is_first_order(g)]
        for gain in sorted(filter(self._is_first_order, gains), key=lambda g: len(g.constants)):
            cuts = [loss for loss in self.losses[x] if self._reduces(loss, gain)]
            counted = not gain.is_linear or any(not cut.is_linear for cut in cuts)
            if not counted and self._is_lost(gain, self.infected - {x}, related=True):
                continue
            if counted and gain.is_linear and self._is_gained(cuts, self.infected - {x}):
                continue
            expr = sympy.Add(gain.expr, *(cut.expr for cut in cuts if cut in losses))
            losses = [loss for loss in losses if loss not in cuts]
            doubtful = gain.is_linear and (
                not counted or any(map(self._depletes_healthy, contacts))
            )
            found.append(Term(state, expr, counted, doubtful))
        for loss in losses:
            if any(gain.shape == loss.shape for gain in contacts):
                found.append(Term(state, loss.expr, counted=False, doubtful=True))
        return found

    def typed_terms(self, state: str) -> list[Term]:
        """The nonlinear gains, less any linear loss or transfer in their brackets."""
        states = self.infected | self.healthy
        others = (rate for other, rate in self.equations.items() if other != state)
        moved = {-flow.expr for rate in others for flow in pieces(rate, states)}
        found = []
        for term in sympy.Add.make_args(self.equations[state]):
            parts = [flow for flow in pieces(term, states) if flow.expr not in moved]
            kept = sympy.Add(*(f.expr for f in parts if not f.is_linear or self._is_gain(f)))
            if not all(f.is_linear for f in parts) and self._slopes([kept]).sum() > 0:
                found.append(Term(state, kept, counted=True, as_typed=True))
        return found

    def cancels(self, state: str) -> bool:
        """Whether a linear gain in the brackets of a nonlinear term merges with a linear loss."""
        states = self.infected | self.healthy
        terms = [pieces(term, states) for term in sympy.Add.make_args(self.equations[state])]
        lines = [flow for term in terms for flow in term if flow.shape in self.infected]
        inside = [flow for term in terms if not all(f.is_linear for f in term) for flow in term]
        return any(
            (gain.expr / loss.expr).is_negative and self._is_gain(gain)
            for gain in lines
            if gain in inside
            for loss in lines
        )

    def mixes(self, terms: list[Term], typed: list[Term]) -> bool:
        """Whether lowest terms broke the typed flows into more, and lost infection on the way."""
        states = self.infected | self.healthy
        is_longer = any(
            len(self.gains[x] + self.losses[x]) > len(pieces(self.equations[x.name], states))
            for x in self.infected
        )
        return is_longer and self._F(terms).sum() < (1 - 1e-9) * self._F(typed).sum()

    def _F(self, terms: list[Term]) -> np.ndarray:
        counted = [[t.expr for t in terms if t.counted and t.state == x] for x in self.equations]
        return self._slopes([sympy.Add(*gains) for gains in counted])

    def gives_r0(self, terms: list[Term]) -> bool:
        """Whether something is counted, F is not negative, and without it the infected die out."""
        F = self._F(terms)
        V = F - self._slopes(list(self.equations.values()))
        if not (terms and np.isfinite(V).all()):
            return False
        noise = 1e-12 * np.abs(F).max()
        return bool(F.min() >= -noise and np.linalg.eigvals(V).real.min() > noise)

    def _slopes(self, rates: list[sympy.Expr]) -> np.ndarray:
        infected = list(map(sympy.Symbol, self.equations))
        return np.array(
            [[evaluate(derivative(rate, x), self.point)[0] for x in infected] for rate in rates]
        )

    def _is_first_order(self, flow: Flow) -> bool:
        powers = flow.shape.as_powers_dict()
        degree = sum(powers[x] for x in self.infected if sympy.S(powers[x]).is_positive)
        return degree < 2 and not (flow.is_linear and flow.shape in self.healthy)

    def _is_lost(self, gain: Flow, states: set[sympy.Symbol], related: bool = False) -> bool:
        return any(
            loss.shape == gain.shape and (not related or loss.is_related(gain))
            for x in states
            for loss in self.losses[x]
        )

    def _is_gained(self, losses: list[Flow], states: set[sympy.Symbol]) -> bool:
        return any(
            gain.shape == loss.shape and gain.is_related(loss)
            for loss in losses
            for x in states
            for gain in self.gains[x]
            if not loss.is_linear
        )

    def _depletes_healthy(self, gain: Flow) -> bool:
        """Whether a healthy state that takes part in the flow loses by it."""
        return self._is_lost(gain, self.healthy & gain.carriers)

    def _is_transfer(self, gain: Flow, x: sympy.Symbol) -> bool:
        """Whether a nonlinear gain only moves, in whole or part, those who are infected already."""
        if gain.is_linear or self._depletes_healthy(gain):
            return False
        return self._is_lost(gain, self.infected - {x}, related=bool(gain.carriers & self.healthy))

    def _reduces(self, loss: Flow, gain: Flow) -> bool:
        """Whether `loss` is infection that does not happen, as β·V·I is in β·(N - V)·I."""
        if loss.is_linear:
            return loss.shape == gain.shape and loss.constants > gain.constants > frozenset()
        if not loss.carriers >= gain.carriers:
            return False
        spared = self.healthy & gain.carriers
        return loss.is_related(gain) or self._is_gained([loss], spared)


def _merged(found: list[Flow]) -> list[Flow]:
    """With the nonlinear flows of one shape and a common parameter as one: (1 - u)·β·S·I."""
    groups: list[list[Flow]] = []
    for flow in found:
        alike = [
            group
            for group in groups
            if not flow.is_linear
            and any(f.shape == flow.shape and f.is_related(flow) for f in group)
        ]
        groups = [group for group in groups if group not in alike] + [sum(alike, [flow])]
    return [Flow(sympy.Add(*(f.coefficient for f in group)), group[0].shape) for group in groups]
