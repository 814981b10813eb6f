"""What the linearisation at a point is: stable, unstable, a saddle and so on."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property, reduce
from operator import and_

import sympy

from ..._model import R0
from ..elimination import contains
from ..equilibrium import as_point
from ..linear import defect_tests
from .logic import (
    FALSE,
    NEGATIVE,
    NONNEGATIVE,
    NONZERO,
    POSITIVE,
    TRUE,
    ZERO,
    Formula,
    both,
    defined,
    each,
    either,
    expressions,
    has_sign,
    leaves,
    members,
    negation,
    put,
    smooth,
    some,
    symbols,
)
from .prover import Property, Prover
from .setting import Setting
from .spectra import Block, Test, blocks, exactly, leading_minors, metzler_signs
from .theorem import Step


class Linearisation(Property):
    """On a family of equilibria, the zero eigenvalues along the family are set aside."""

    def __init__(self, setting: Setting, words: str = "") -> None:
        super().__init__(setting)
        self.words, point = words or setting.theorem.value, setting.point
        self.exists, self.at_rest = setting.exists(point), setting.at_rest(point)
        rates = setting.rates.values()
        self.smooth = put(both(smooth(rates, setting.states), defined(setting.slopes)), point)
        self.feasible = each(point.values(), NONNEGATIVE)
        self.blocks, self.zeros = blocks(setting, setting.jacobian, setting.states)
        self.across = self.zeros if self.zeros and self._is_on_family() else 0
        if free := set(setting.free):
            parts = members(both(self.exists, self.feasible))
            self.standing = both(*(part for part in parts if free & set(symbols(part))))

    def boundary(self) -> list[sympy.Expr]:
        test = self._test(self.blocks, self.setting.order)
        return expressions(both(test.yes, self.exists, self.smooth))

    def _is_on_family(self) -> bool:
        """Whether it has a dimension for each eigenvalue that is always zero."""
        setting, wider = self.setting, dict(self.setting.point)
        for x in setting.states:
            wider |= {x: x} if setting.at_rest(wider | {x: x}) == TRUE else {}
        if self.zeros in (len(setting.free), sum(x == value for x, value in wider.items())):
            return True
        families = [e for e in setting.equilibria() or () if len(e.free) == self.zeros]
        return any(contains(as_point(family), setting.point) for family in families)

    def _test(self, parts: list[Block], order: sympy.Rational, at_values: bool = False) -> Test:
        parts = parts + [Block((), (sympy.S.Zero,))] * (self.zeros - self.across)
        if self.words not in ("stable", "unstable"):
            return self._kind(parts)
        stable = _all(b.stable_at_values(order) if at_values else b.stable(order) for b in parts)
        return stable if self.words == "stable" else ~stable

    def _kind(self, parts: list[Block]) -> Test:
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
        return either(*(both(has_sign(minor, ZERO), some(rest, NONZERO)) for minor, rest in tests))

    def _claim(self, test: Test, truth: bool) -> Formula:
        there = both(self.exists, self.at_rest)
        if truth:
            return both(there, self.smooth, test.yes)
        absent = negation(self.feasible) if self.setting.theorem.feasible_only else FALSE
        return either(negation(there), absent, both(self.smooth, test.no))

    @cached_property
    def _at_values(self) -> Test:
        return self._test(self.blocks, self.setting.order, at_values=True)

    def witnesses(self, truth: bool) -> Mapping[str, Formula]:
        test = self._at_values
        found = both(self.exists, self.at_rest, self.smooth, test.yes if truth else test.no)
        ways = {"eigenvalues": both(found, self.feasible), "negative": found}
        if truth and self.setting.theorem.feasible_only:
            del ways["negative"]
        moving = both(self.exists, negation(self.at_rest))
        return ways if truth else ways | {"moving": moving, "absent": negation(self.exists)}

    def prove(self, prover: Prover, truth: bool) -> list[Step] | None:
        for test, parts, order, first in self._routes(prover, truth):
            if last := prover.shows(self._claim(test, truth), named=bool(first)):
                steps = [block.step(order) for block in parts]
                aim = {"words": self.words, "truth": truth, "order": order}
                aim |= {
                    "of": self.setting.order,
                    "degrees": {len(b.a) for b in parts if not b.minors},
                }
                return [*first, *steps, Step("criterion", aim), last]
        return None

    def _routes(
        self, prover: Prover, truth: bool
    ) -> Iterator[tuple[Test, list[Block], sympy.Rational, list[Step]]]:
        """Stable at order 1 is stable at every lower order, and is the simpler thing to show."""
        setting = self.setting
        threshold = self._threshold(prover)
        wanted = (self.words == "stable") == truth and self.words in ("stable", "unstable")
        for order in dict.fromkeys([sympy.S.One] * wanted + [setting.order]):
            if threshold:
                infected, healthy = threshold
                others = self._test(healthy, order)
                test = infected & others if self.words == "stable" else ~infected | others
                step = Step("threshold", {"states": setting.infected})
                yield test, healthy if wanted else [], order, [step]
            parts = [part for b in self.blocks for part in (b.factors() if b.a[4:] else [b])]
            yield self._test(parts, order), parts, order, []

    def _threshold(self, prover: Prover) -> tuple[Test, list[Block]] | None:
        """Van den Driessche and Watmough's Theorem 2, and the blocks that it leaves."""
        setting = self.setting
        names_r0 = any(leaf.of.has(R0) for leaf in leaves(prover.named))
        if not (names_r0 and self.words in ("stable", "unstable")):
            return None
        (F, V), J = setting.next_generation, setting.jacobian
        sick = [setting.states.index(x) for x in setting.infected]
        well = [i for i in range(J.rows) if i not in sick]
        if not all(map(setting.is_zero, [*(J[sick, sick] - F + V), *J.extract(sick, well)])):
            return None
        signs = both(each(F, NONNEGATIVE), metzler_signs(-V), each(leading_minors(V), POSITIVE))
        test = Test(*(both(signs, has_sign(R0 - 1, side)) for side in (NEGATIVE, POSITIVE)))
        return test, blocks(setting, J.extract(well, well), [setting.states[i] for i in well])[0]


def _all(tests: Iterable[Test]) -> Test:
    return reduce(and_, tests, exactly(TRUE))
