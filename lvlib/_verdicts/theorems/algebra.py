"""How signs were decided, in words: the deciding formulas, and the whole working to fold away."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import sympy

from ..._algebra import And, Formula, Sign, with_fewer_minuses
from ..._model import R0, Model, system_of
from ..._prover import Quantity
from ..names import with_names
from ..statement import listing
from ..typeset import is_short, latex, name

RELATIONS = {(1,): ">", (-1,): "<", (0,): "=", (0, 1): r"\ge", (-1, 0): r"\le", (-1, 1): r"\ne"}
MOST_CHARACTERS = 20_000  # of a question to Z3

_ADJECTIVES = {
    (1,): "positive",
    (-1,): "negative",
    (0, 1): "never negative",
    (-1, 0): "never positive",
}
_PLAIN = {r"\ge": ">=", r"\le": "<=", r"\ne": "!="}
_LABELS = {
    "eigenvalue": "the eigenvalue",
    "coefficient": "$a_{k}$",
    "hurwitz": r"$\Delta_{k}$",
    "minor": "minor {k}",
    "sylvester": "minor {k}",
    "discriminant": "the discriminant",
    "sector": r"$4a_2\cos^2(q\pi/2) - a_1^2$",
    "lyapunov": "the rate of $V$",
    "leading": "the factor at the point",
    "shortfall": "the shortfall",
    "coordinate": "the coordinate",
}
_REWRITTEN = {
    "roots": "square roots were squared away",
    "switches": "`min`, `max` and `abs` were split into cases",
}


def names(states: Iterable[sympy.Symbol]) -> str:
    return listing([f"${name(x.name)}$" for x in states] or [""])


def relation(signs: Iterable[int]) -> str:
    return RELATIONS[tuple(sorted(signs))]


class Algebra:
    """`folded` collects what is too long for the sentence that is being written, and `seen`
    the formulas that an earlier sentence has shown."""

    def __init__(self, model: Model) -> None:
        self.model, self.folded, self.seen = model, list[str](), set[str]()
        taken = {x.partition("_")[0] for x in system_of(model).names}
        self.letter = next((x for x in ("u", "r", "w", "xi", "zeta") if x not in taken), "new")

    def _named(self, expr: sympy.Expr) -> sympy.Expr:
        """The prover numbers its new variables."""
        dummies = expr.atoms(sympy.Dummy)
        texts = {x: f"{self.letter}_{x.name}" if x.name.isdigit() else x.name for x in dummies}
        return expr.xreplace({x: sympy.Symbol(text) for x, text in texts.items()})

    def tex(self, expr: sympy.Expr) -> str:
        """Empty if it is too long to read."""
        return (
            latex(with_names(self.model, with_fewer_minuses(self._named(expr))))
            if is_short(expr)
            else ""
        )

    def shown(self, label: str, expr: sympy.Expr) -> str:
        """The formula; or if it is long, a word that it is below, where it stands under `label`."""
        if text := self.tex(expr):
            return f"${text}$"
        if is_short(expr, most=1500):
            self.folded.append(f"{label[0].upper()}{label[1:]} is\n\n{_code(self._text(expr))}")
            return "written out below"
        return "too long to show"

    def _text(self, expr: sympy.Expr) -> str:
        return str(self._named(expr)).replace("**", "^")

    def _label(self, quantity: Quantity) -> str:
        kind, _, k = quantity.kind.partition(" ")
        if kind in ("rate", "face"):
            side = self.tex(quantity.of[0])
            side = f"${side}$" if side else "a side"
            return f"the rate of {side}" + " on its face" * (kind == "face")
        return _LABELS[kind].format(k=k) + (f" for {names(quantity.of)}" if quantity.of else "")

    def _substitution(self, line: Mapping[str, Any]) -> str:
        old, new, value = line["old"], line["new"], line["value"]
        left = f"${self.tex(old)}$"
        bounded = value.has(new) and len(line["signs"]) < 3
        bound = f", with ${self.tex(new)} {relation(line['signs'])} 0$" if bounded else ""
        if text := self.tex(value):
            return f"${self.tex(old)} = {text}${bound}"
        return f"{left} as {self.shown(left, value)}{bound}"

    def algebra(
        self,
        substitutions: Any,
        quantities: Any,
        facts: Any,
        changes: int,
        cases: int,
        z3: int,
        rewritten: Any,
        lines: Any,
        omitted: int,
    ) -> str:
        """A paragraph, and a list of the deciding quantities, that end a step."""
        text = ""
        if substitutions:
            made = "; and then ".join(map(self._substitution, substitutions))
            text = f" With no loss, the conditions let us put {made}."
        if not (changes or cases or z3):
            held = {f.as_base_exp()[0] for q, _ in quantities for f in sympy.Mul.make_args(q.expr)}
            facts = [
                f for f in facts if f.of.has(R0) or not held.isdisjoint({f.of, -f.of}) or not held
            ]
        else:
            facts = []  # they are in the working
        if known := [f"${shown}$" for fact in facts if (shown := self._sign(fact))]:
            text += f" We are given that {listing(known)}."
        items = []
        for quantity, signs in quantities:
            label = self._label(quantity)
            if (shown := self.tex(quantity.expr)) and shown in self.seen and not substitutions:
                continue
            evident = signs and not quantity.expr.is_number
            why = f", and is {_ADJECTIVES[tuple(sorted(signs))]}" if evident else ""
            items.append(f"- {label} is {self.shown(label, quantity.expr)}{why}")
        if changes or cases or z3 or (substitutions and not quantities):
            self.folded.append(self._working(lines, omitted))
        text += f" {_method(changes, cases, z3, rewritten, quantities)}"
        return "\n".join([f"{text} In factors:", *items]) if items else text

    def _sign(self, sign: Sign) -> str:
        shown = self.tex(sign.of)
        return shown and f"{shown} {relation(sign.signs)} 0"

    def _formula(self, formula: Formula, is_inner: bool = False) -> str:
        """As text, which can be pasted into a program."""
        if isinstance(formula, Sign):
            return self._compared(formula.of, formula.signs)
        parts = [self._formula(part, True) for part in getattr(formula, "parts", ())]
        text = (" and " if isinstance(formula, And) else " or ").join(parts)
        return f"({text})" if is_inner else text

    def _compared(self, expr: sympy.Expr, signs: Iterable[int]) -> str:
        return f"`{self._text(expr)} {_PLAIN.get(symbol := relation(signs), symbol)} 0`"

    def _change(self, line: Mapping[str, Any]) -> str:
        old, new, value = self._text(line["old"]), line["new"], line["value"]
        if value is None:
            return f"`{old}` equal to a formula too long to show"
        bounded = value.has(new) and len(line["signs"]) < 3
        bound = f", with {self._compared(new, line['signs'])}" if bounded else ""
        best = ", as no other value does more to meet them" * line["is_best_case"]
        return f"`{old} = {self._text(value)}`{bound}{best}"

    def _working(self, lines: Any, omitted: int) -> str:
        items = [f"{'  ' * depth}- {text}" for depth, text in self._items(lines)]
        items += [f"- {omitted} further steps of these kinds are not shown."] * bool(omitted)
        questions = [self._question(line) for _, line in lines if line.get("query")]
        lead = (
            "We suppose that the step is false, clear fractions, and drop each factor whose terms "
            "all have one sign."
        )
        return "\n\n".join([lead, "\n".join(items), *questions])

    def _items(self, lines: Any) -> Iterator[tuple[int, str]]:
        for depth, line in lines:
            formula = line["formula"]
            left = "conditions too long to show" if formula is None else self._formula(formula)
            match line["kind"]:
                case "start":
                    yield depth, f"That leaves {left}."
                case "case":
                    yield depth - 1, f"The case {left}:"
                case "change":
                    result = f"That leaves {left}." if left else "Then the signs cannot be met."
                    yield depth, f"Put {self._change(line)}. {result}"
                case "z3":
                    yield depth, "Z3 finds that no real values meet this."

    def _question(self, line: Mapping[str, Any]) -> str:
        key = [f"; {v} stands for {self._text(meaning)}" for v, meaning in line["key"].items()]
        text = "\n".join([*key, line["query"], "(check-sat)"])
        if len(text) > MOST_CHARACTERS:
            return f"A question to Z3 of {len(text):,} characters is not shown."
        return f"Z3 was asked this, in SMT-LIB, and answered `unsat`:\n\n{_code(text)}"


def _code(text: str) -> str:
    return f"```\n{text}\n```"


def _method(changes: int, cases: int, z3: int, rewritten: Iterable[str], quantities: Any) -> str:
    """The test that was really used."""
    done = [_REWRITTEN[kind] for kind in sorted(rewritten)]
    done += [f"the question was split into {cases} cases"] * bool(cases)
    done += ["variables were changed"] * bool(changes)
    first = f"{listing(done)}, and then " if done else ""
    if z3:
        text = f"{first}Z3 found that no real values break this"
    elif done:
        text = f"{first}the signs of the terms settled it"
    elif quantities and all(quantity.expr.is_number for quantity, _ in quantities):
        text = "these numbers have the signs that are needed"
    elif quantities and all(signs for _, signs in quantities):
        text = "the signs are evident, as the terms of each factor have one sign"
    else:
        text = "each factor either has terms of one sign, or has its sign given"
    below = " The working is below." if changes or cases or z3 else ""
    return f"{text[0].upper()}{text[1:]}.{below}"
