"""The steps of a proof as sentences."""

from collections.abc import Iterable, Mapping
from textwrap import indent
from typing import Any, NamedTuple

import sympy

from ..._base import num
from ..._model import Model
from ..._prover import Step
from ..names import with_names
from ..statement import listing, with_article
from ..typeset import is_short, latex, name, row
from .algebra import Algebra, names, relation
from .statement import endemic_points

BLOCKS = ("eigenvalue", "polynomial", "minors")

_EXTREMUM = "the extremum principle for Caputo derivatives"


class Argument(NamedTuple):
    """A numbered list in Markdown, and what is too long for it, by title."""

    text: str
    details: dict[str, str]


def argument(model: Model, steps: Iterable[Step], part: str = "") -> Argument:
    """`part` names the half of a theorem in the titles. The blocks of a Jacobian share one item."""
    words, items, blocks = _Words(model), list[str](), list[str]()
    details: dict[str, str] = {}
    for kind, data in steps:
        text = getattr(words, kind.replace(" ", "_"))(**data)
        if kind in BLOCKS:
            blocks.append(text)
        elif kind == "algebra":
            items[-1] += text
        else:
            items += [f"The Jacobian has {'; and '.join(blocks)}."] if blocks else []
            items, blocks = [*items, text], []
        if words.folded:
            title = f"The working of step {len(items)}{part and f' of {part}'}"
            details[title] = "\n\n".join([details.get(title, ""), *words.folded]).strip()
            words.folded = []
    numbered = (
        f"{n}. {indent(item, ' ' * len(f'{n}. ')).strip()}" for n, item in enumerate(items, 1)
    )
    return Argument("\n".join(numbered), details)


class _Words(Algebra):
    """A method for each kind of step."""

    def equal(self, left: str, expr: sympy.Expr) -> str:
        if shown := self.tex(expr):
            return f"${left} = {shown}$"
        return f"${left}$ ({self.shown(f'${left}$', expr)})"

    def eigenvalue(self, states: Any, values: Any) -> str:
        shown = self.tex(-values[0])
        self.seen.add(shown)
        return f"{f'the eigenvalue ${shown}$' if shown else 'an eigenvalue'} for {names(states)}"

    def polynomial(self, states: Any, values: Any) -> str:
        x = "z" if "lambda" in self.model.params or "λ" in self.model.params else r"\lambda"
        powers = [{0: "", 1: x}.get(k, f"{x}^{k}") for k in range(len(values), -1, -1)]
        terms = [powers[0], *(f"a_{k} {power}".strip() for k, power in enumerate(powers[1:], 1))]
        self.seen.update(map(self.tex, values))
        known = [self.equal(f"a_{k}", a) for k, a in enumerate(values, 1) if self.tex(a)]
        where = f", with {listing(known)}" if known else ""
        return f"the characteristic factor ${' + '.join(terms)}$ for {names(states)}{where}"

    def minors(self, states: Any, values: Any) -> str:
        shown = [f"${self.tex(minor)}$" for minor in values]
        listed = "" if "$$" in shown else f", where $-M$ has the leading minors {listing(shown)}"
        return f"a block $M$ for {names(states)} with nothing negative off its diagonal{listed}"

    def threshold(self, states: Any, F: Any, V: Any, r0: sympy.Expr) -> str:
        for label, matrix in (("F", F), ("V", V)):
            if is_short(*matrix):
                self.folded.append(f"${label} = {latex(matrix)}$")
        return (
            f"The block of the Jacobian for {names(states)} is $F - V$, where $F \\ge 0$ and $V$ "
            "is a non-singular M-matrix. By van den Driessche and Watmough's Theorem 2, its "
            f"rightmost eigenvalue is real, and has the sign of $R_0 - 1$, with "
            f"{self.equal('R_0', r0)}."
        )

    def criterion(
        self, words: str, truth: bool, order: Any, of: Any, degrees: set[int], by_roots: bool
    ) -> str:
        """A degree of 0 stands for a block that is judged by its minors."""
        if words not in ("stable", "unstable"):
            aim = f"{'is' if truth else 'is not'} {with_article(words)}"
            real = ", and the discriminant whether they are real" * (
                "node" in words or "focus" in words
            )
            how = f" The Routh-Hurwitz conditions say on which side they lie{real}." * bool(
                degrees - {1}
            )
            return f"The eigenvalues must show that it {aim}.{how}"
        stable = (words == "stable") == truth
        tests = ["the leading minors of $-M$ are positive (the M-matrix test)"] * (0 in degrees)
        tests += ["the roots, enclosed in intervals, lie outside that sector"] * by_roots
        if order != 1 and (by_roots or 2 in degrees):
            tests += (2 in degrees) * [
                "a quadratic has $a_2 > 0$, and $a_1 > 0$ or $4a_2\\cos^2(q\\pi/2) > a_1^2$"
            ]
            aim = (
                f"By Matignon's theorem, {'every' if stable else 'some'} eigenvalue must have "
                f"$|\\arg \\lambda| {'>' if stable else '<'} q\\pi/2$, at the order "
                f"$q = {num(float(order), 6)}$."
            )
        else:
            needs = ["every $a_k$"] + ["$\\Delta_2 = a_1 a_2 - a_3$"] * (3 in degrees)
            needs += ["every other Hurwitz determinant $\\Delta_k$, from the last"] * any(
                n > 3 for n in degrees
            )
            if degrees - {0, 1} and (stable or order == 1):
                tests.append(
                    f"{listing(needs)} {'are' if needs[1:] else 'is'} positive (Routh-Hurwitz)"
                )
            elif degrees - {0, 1}:
                tests.append("the last $a_k$ is positive, as otherwise a root is")
            grows = "have a positive real part" if order == 1 else "be positive"
            lower = ", which by Matignon's theorem is enough at every order" if of != 1 else ""
            aim = (
                f"Every eigenvalue must have a negative real part{lower}."
                if stable
                else f"Some eigenvalue must {grows}."
            )
        if not tests:
            return aim
        if stable:
            return f"{aim} That is so if {listing(tests)}."
        return f"{aim} Stability needs that {listing(tests)}, so it is enough to reverse one."

    def escape(self, terms: Any) -> str:
        rates = [
            f"the rate of ${x}$ is $({x} - {{{x}}}^*)^{k}$ times a factor"
            for x, k in ((name(state.name), k) for state, k in terms)
        ]
        return (
            f"An eigenvalue is zero, but near the point {'; and '.join(rates)}. By Chetaev's "
            "theorem the point is unstable if that drives a non-negative state away."
        )

    def coordinates(self, states: Any, truth: bool) -> str:
        aim = "must be real and positive" if truth else "must not all be real and positive"
        return f"The coordinates that are not always zero, {names(states) or 'if any'}, {aim}."

    def count(self, aim: str, count: int, points: Any) -> str:
        short = [
            row(with_names(self.model, v) for v in p.values())
            for p in points
            if is_short(*p.values())
        ]
        solved = f", {listing(short)}," if short and len(short) == len(points) else ""
        if aim == "at least":
            return f"Among the solutions of the equations{solved} at least {count} must be endemic."
        if aim == "at most":
            points = f"{count + 1} different points" if count else "a point"
            return (
                f"Suppose that every rate is zero at {points} with an infected state positive and "
                "none negative. That must be impossible."
            )
        return f"The equations must have fewer or more than {count} endemic solutions."

    def solved(self, points: Any, count: float) -> str:
        return f"Solving the equations shows that {endemic_points(points, count)}."

    def outside(self, order: Any, states: str) -> str:
        why = "" if order == 1 else f", by {_EXTREMUM}"
        taken = {
            "assumed": "We take the states to be non-negative, as the claim does.",
            "shown": "The states stay non-negative, as none has a negative rate where it is zero.",
            "real": "The states may have any sign.",
        }
        return (
            "Write each side of the region as $g \\ge 0$. If the rate of $g$ is not negative "
            f"wherever $g \\le 0$, then $g$ cannot fall below zero{why}. {taken[states]}"
        )

    def faces(self, order: Any) -> str:
        why = "Nagumo's theorem" if order == 1 else _EXTREMUM
        return (
            "Write each face of the region, and of the non-negative orthant, as $g = 0$, with $g$ "
            f"positive inside. By {why}, solutions stay if no $g$ has a negative rate on its face."
        )

    def axis(self) -> str:
        return "Solutions leave if the rate of a side is negative where it meets an axis."

    def orthant(self, printed: bool, faces: Mapping[sympy.Symbol, Any], poles: Any) -> str:
        rates = [
            f"${shown}$ for ${name(x.name)}$"
            for x, rate in faces.items()
            if rate != 0 and not rate.has(sympy.nan, sympy.zoo) and (shown := self.tex(rate))
        ]
        listed = f" (it is {listing(rates)})" if rates else ""
        divisors = [f"${shown}$" for pole in poles if (shown := self.tex(pole))]
        away = (
            f" They do not reach a point of a face where {' or '.join(divisors)} is zero."
            if divisors
            else ""
        )
        return (
            f"No state has a negative rate where it is zero{listed}, so solutions stay "
            f"non-negative.{away}"
        )

    def function(self, order: Any, terms: Any, form: Any, rescaling: Any) -> str:
        slope = r"\dot V" if order == 1 else r"\nabla V \cdot f"
        bound = "" if order == 1 else ", which bounds the Caputo derivative of a convex function,"
        shown = "The printed $V$"
        if terms:
            parts = " + ".join(self._term(number, *term) for number, term in enumerate(terms, 1))
            shown = f"With a star for the point, $V = {parts}$"
        text = f"{shown} is convex, grows without bound, and is least at the point alone. Its rate "
        if form is not None:
            return (
                f"{text}{self.equal(slope, form)}{bound} is a quadratic form about the point. By "
                "Sylvester's criterion it is negative definite if minus its Hessian has positive "
                "leading minors."
            )
        units = f" We measure {names(rescaling)} in units of the point's own." if rescaling else ""
        return f"{text}${slope}${bound} must never be positive.{units}"

    def _term(self, number: int, weight: sympy.Expr, shape: str, total: sympy.Expr) -> str:
        held = [name(x) for x in self.model.states if total.has(sympy.Symbol(x))]
        x, gap = f"{{{held[0]}}}", " + ".join(f"{each} - {{{each}}}^*" for each in held)
        factor = "" if weight == 1 else self.tex(weight)
        if weight != 1 and not factor:
            self.shown(f"${(factor := f'c_{number}')}$", weight)
        elif weight.is_Add:
            factor = rf"\left({factor}\right)"
        shapes = {
            "linear": x,
            "quadratic": rf"\tfrac12\left({gap}\right)^2",
            "volterra": rf"\left({gap} - {x}^* \ln\frac{{{x}}}{{{x}^*}}\right)",
        }
        return rf"{factor}\,{shapes[shape]}"

    def definite(self, rounds: Any, order: Any) -> str:
        caputo = "the comparison principle for Caputo derivatives"
        why = "Lyapunov's theorem" if order == 1 else caputo
        return (
            f"The rate is zero only at the point's {names(rounds[0])}, so by {why} they are "
            "stable there and tend there."
        )

    def lasalle(self, rounds: Any, order: Any) -> str:
        held = ", and then ".join(names(found) for found in rounds if found)
        return (
            f"A solution on which the rate stays zero has the point's {held}. So by LaSalle's "
            "principle they are stable there and tend there."
        )

    def driven(self, states: Any) -> str:
        return f"What is left, {names(states)}, follows by linear equations with decay."

    def comparison(self, states: Any, order: Any) -> str:
        caputo = "" if order == 1 else " for Caputo derivatives"
        return (
            f"The linearisation for {names(states)} is stable, and has nothing negative off its "
            f"diagonal. By the comparison principle{caputo} they tend to zero, if on that set each "
            "rate falls short of its linearisation, or equals it."
        )

    def forced(self, states: Any) -> str:
        return (
            f"The equations for {names(states)} are linear and stable, but for terms that vanish "
            "with the infection. So they tend to the point too."
        )

    def bounded(self, total: Any, rate: Any, limits: Any, together: Any, order: Any) -> str:
        shown = [
            f"${self.tex(U)} {relation(signs)} {self.tex(value) or f'({self.tex(U)})^*'}$"
            for U, signs, value in limits
        ]
        lemma = "" if order == 1 else " (the fluctuation lemma, which holds for Caputo derivatives)"
        known = f" There {listing(shown or [''])}, as beyond that the rates point back{lemma}."
        joint = (
            f" Of {names(together)}, that is so for whichever is furthest beyond, in proportion."
        )
        return (
            f"${latex(total)}$ has the rate {self.shown('the rate of the total', rate)}, which is "
            f"negative wherever it is large. So solutions tend to a compact set."
            f"{known if shown else ''}{joint if together else ''}"
        )

    def falls(self, V: sympy.Expr) -> str:
        return f"On that set the rate of {self.equal('V', V)} must never be positive."

    def limit_values(self, states: Any, strict: bool, order: Any) -> str:
        why = "LaSalle's principle" if order == 1 else "the fluctuation lemma"
        return (
            f"That rate {'is' if strict else 'stays'} zero only at the point's {names(states)}, "
            f"where $V$ is least. So by {why} the set has those values."
        )

    def remainder(self, states: Any, order: Any) -> str:
        rest = f"The rates then point back for {names(states)} too. " if states else ""
        stable = ", which is therefore stable among non-negative states" if order == 1 else ""
        return f"{rest}So the set is the point alone{stable}."
