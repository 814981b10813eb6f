"""What the linearisation at a point is: stable, unstable, a saddle and so on."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property, reduce
from operator import and_
from typing import Any

import sympy

from .._algebra import (
    FALSE,
    NEGATIVE,
    NONNEGATIVE,
    NONZERO,
    POSITIVE,
    SWITCHES,
    TRUE,
    ZERO,
    Formula,
    Values,
    all_of,
    all_signs,
    any_of,
    any_sign,
    defined,
    expressions,
    has_sign,
    is_evident,
    is_true,
    leaves,
    members,
    negation,
    nodes,
    pieces,
    smooth,
    substitute_in,
    symbols,
)
from .._analysis import as_point, defect_tests
from .._model import R0, derivative
from .prover import Property, Prover
from .setting import Setting
from .spectra import Block, Criterion, blocks, exactly, leading_minors, metzler_signs
from .theorem import Quantity, Step

MOST_DEGREE = 5  # of the first term of a rate that is not zero


class Linearisation(Property):
    """On a family of equilibria, the zero eigenvalues along the family are set aside.

    The eigenvalues decide only where the point is real, the rates are defined, zero and smooth
    there, and no eigenvalue is on the edge of Matignon's sector.
    """

    def __init__(self, setting: Setting, words: str = "") -> None:
        super().__init__(setting)
        self.words, point = words or setting.theorem.value, setting.point
        self.exists, self.at_rest = setting.exists(point), setting.at_rest(point)
        rates = setting.rates.values()
        self.smooth = substitute_in(
            all_of(smooth(rates, setting.states), defined(setting.slopes)), point
        )
        self.feasible = all_signs(point.values(), NONNEGATIVE)
        self.blocks, self.zeros = blocks(setting, setting.jacobian, setting.states)
        is_judged = self.blocks or self.words in ("stable", "unstable")  # a node needs eigenvalues
        on_family = self._on_family() if self.zeros and is_judged else FALSE
        self.across = 0 if on_family == FALSE else self.zeros
        self.smooth = all_of(self.smooth, on_family if self.across else TRUE)
        if free := set(setting.free):
            parts = members(all_of(self.exists, self.feasible))
            self.standing = all_of(*(part for part in parts if free & set(symbols(part))))

    def boundary(self) -> list[sympy.Expr]:
        test = self._test(self.blocks, self.setting.order)
        return expressions(all_of(test.yes, self.exists, self.smooth))

    def _on_family(self) -> Formula:
        """Where the point is inside a smooth family, with a dimension for each zero eigenvalue.

        A family that `equilibria` lists must pass through the point, and not end there or before.
        """
        setting, wider = self.setting, dict(self.setting.point)
        for x in setting.states:
            wider |= {x: x} if setting.at_rest(wider | {x: x}) == TRUE else {}
        sizes = (len(setting.free), sum(x == value for x, value in wider.items()))
        if self.at_rest == TRUE and self.zeros in sizes:
            return TRUE
        for found in (e for e in setting.equilibria() or () if len(e.free) == self.zeros):
            family = as_point(found)
            gaps = ((family[x] - x).xreplace(setting.point) for x in family)
            inside = substitute_in(all_signs(found.where, POSITIVE), setting.point)
            if all(map(setting.is_zero, gaps)) and is_evident(inside, setting.ranges):
                regular = all_of(defined(family.values()), smooth(family.values(), family))
                return substitute_in(regular, setting.point)
        return FALSE

    @cached_property
    def _escapes(self) -> list[tuple[sympy.Symbol, int, sympy.Expr, Formula]]:
        """States that leave although an eigenvalue is zero, by Chetaev's theorem, at any order.

        Near the point the rate of x must be (x - x*)^k·g, where g(point) drives x away on a side
        on which it is not negative. Each comes with k and g(point), and with where this is so.
        """
        setting, point, found = self.setting, self.setting.point, []
        for x in setting.states if self.zeros > self.across and not setting.free else ():
            slope = self._near_point(setting.rates[x])
            for k in range(1, MOST_DEGREE + 1):
                if slope.has(*SWITCHES) or not setting.is_zero(slope.xreplace({x: point[x]})):
                    break
                slope = derivative(slope, x) / k
                if not setting.is_zero(g := slope.xreplace(point)):
                    downward = all_of(has_sign(g, NEGATIVE), has_sign(point[x], POSITIVE))
                    away = any_of(has_sign(g, POSITIVE), FALSE if k % 2 else downward)
                    found += [(x, k, g, all_of(defined([g]), away))] * (k > 1)
                    break
        return found

    def _near_point(self, rate: sympy.Expr) -> sympy.Expr:
        """Without the switches that evidently stand one way at the point."""
        point, ranges = self.setting.point, self.setting.ranges
        for switch in reversed([node for node in nodes([rate]) if isinstance(node, SWITCHES)]):
            forms = (
                form
                for where, form in pieces(switch)
                if is_evident(substitute_in(where, point), ranges)
            )
            rate = rate.xreplace({switch: next(forms, switch)})
        return rate

    def _test(
        self, parts: list[Block], order: sympy.Rational, at_values: bool = False
    ) -> Criterion:
        parts = parts + [Block((), (sympy.S.Zero,))] * (self.zeros - self.across)
        if self.words not in ("stable", "unstable"):
            return self._kind(parts)
        stable = _all(b.stable_at_values(order) if at_values else b.stable(order) for b in parts)
        return stable if self.words == "stable" else ~stable

    def _kind(self, parts: list[Block]) -> Criterion:
        if self.words == "centre":
            return _all(block.imaginary() for block in parts)
        left, right = (_all(block.on_side(side) for block in parts) for side in (-1, 1))
        hyperbolic, real = _all(b.hyperbolic() for b in parts), _all(b.real() for b in parts)
        tests = {
            "stable": left,
            "unstable": right,
            "saddle": hyperbolic & ~left & ~right,
            "node": real & (left | right),
            "focus": hyperbolic & ~real,
        }
        if "degenerate" in self.words:
            tests["degenerate"] = exactly(self._is_defective)
        return _all(tests[word] for word in self.words.replace("-", " ").split())

    @cached_property
    def _is_defective(self) -> Formula:
        """Whether a repeated eigenvalue lacks eigenvectors, given that all eigenvalues are real."""
        tests = defect_tests(self.setting.jacobian)
        return any_of(
            *(all_of(has_sign(minor, ZERO), any_sign(rest, NONZERO)) for minor, rest in tests)
        )

    def _claim(self, test: Criterion, truth: bool) -> Formula:
        there = all_of(self.exists, self.at_rest)
        if truth:
            return all_of(there, self.smooth, test.yes)
        absent = negation(self.feasible) if self.setting.theorem.feasible_only else FALSE
        return any_of(negation(there), absent, all_of(self.smooth, test.no))

    @cached_property
    def _at_values(self) -> Criterion:
        return self._test(self.blocks, self.setting.order, at_values=True)

    def witnesses(self, truth: bool) -> Mapping[str, Formula]:
        test = self._at_values
        found = all_of(self.exists, self.at_rest, self.smooth, test.yes if truth else test.no)
        ways = {"eigenvalues": all_of(found, self.feasible), "negative": found}
        if truth and self.setting.theorem.feasible_only:
            del ways["negative"]
        if truth == (self.words == "unstable") and self.words in ("stable", "unstable"):
            away = any_of(*(formula for *_, formula in self._escapes))
            ways["escape"] = all_of(self.exists, self.at_rest, self.smooth, self.feasible, away)
        moving = all_of(self.exists, negation(self.at_rest))
        return ways if truth else ways | {"moving": moving, "absent": negation(self.exists)}

    def describe(self, values: Values) -> Mapping[str, Any]:
        for x, k, g, formula in self._escapes:
            if is_true(formula, values):
                return {"state": x, "power": k, "coefficient": g.xreplace(values)}
        return {}

    def prove(self, prover: Prover, truth: bool) -> list[Step] | None:
        for test, parts, order, first in self._routes(prover, truth):
            about = [each for block in parts for each in block.quantities(self.words, order)]
            if last := prover.shows(self._claim(test, truth), named=bool(first), about=about):
                steps = [block.step(self.words) for block in parts]
                aim = {
                    "words": self.words,
                    "truth": truth,
                    "order": order,
                    "of": self.setting.order,
                }
                aim |= {"degrees": {0 if block.minors else len(block.a) for block in parts}}
                aim |= {"by_roots": order != 1 and any(block.is_numeric for block in parts)}
                return [*first, *steps, Step("criterion", aim), last]
        about = [Quantity("leading", g, (x,)) for x, _, g, _ in self._escapes]
        escape = self.witnesses(truth).get("escape", FALSE)
        if escape != FALSE and (last := prover.shows(escape, about=about)):
            return [Step("escape", {"terms": [term[:2] for term in self._escapes]}), last]
        return None

    def _routes(
        self, prover: Prover, truth: bool
    ) -> Iterator[tuple[Criterion, list[Block], sympy.Rational, list[Step]]]:
        """Stable at order 1 is stable at every lower order, and is the simpler thing to show."""
        setting = self.setting
        threshold = self._threshold(prover)
        wanted = (self.words == "stable") == truth and self.words in ("stable", "unstable")
        for order in dict.fromkeys([sympy.S.One] * wanted + [setting.order]):
            if threshold:
                infected, uninfected = threshold
                others = self._test(uninfected, order)
                test = infected & others if self.words == "stable" else ~infected | others
                F, V = setting.next_generation
                step = Step(
                    "threshold", {"states": setting.infected, "F": F, "V": V, "r0": setting.r0}
                )
                yield test, uninfected if wanted else [], order, [step]
            parts = [part for b in self.blocks for part in (b.factors() if b.a[4:] else [b])]
            yield self._test(parts, order), parts, order, []

    def _threshold(self, prover: Prover) -> tuple[Criterion, list[Block]] | None:
        """Van den Driessche and Watmough's Theorem 2, and the blocks that it leaves.

        The Jacobian's rows for the infected must hold F - V and nothing else. F must not be
        negative, and V must be a non-singular M-matrix.
        """
        setting = self.setting
        names_r0 = any(leaf.of.has(R0) for leaf in leaves(prover.named))
        if not (names_r0 and self.words in ("stable", "unstable")):
            return None
        (F, V), J = setting.next_generation, setting.jacobian
        rows = [setting.states.index(x) for x in setting.infected]
        rest = [i for i in range(J.rows) if i not in rows]
        if not all(map(setting.is_zero, [*(J[rows, rows] - F + V), *J.extract(rows, rest)])):
            return None
        is_m_matrix = all_of(metzler_signs(-V), all_signs(leading_minors(V), POSITIVE))
        signs = all_of(all_signs(F, NONNEGATIVE), is_m_matrix)
        test = Criterion(*(all_of(signs, has_sign(R0 - 1, side)) for side in (NEGATIVE, POSITIVE)))
        return test, blocks(setting, J.extract(rest, rest), [setting.states[i] for i in rest])[0]


def _all(tests: Iterable[Criterion]) -> Criterion:
    return reduce(and_, tests, exactly(TRUE))
