"""Text to SymPy, by recursive descent. Nothing here evaluates text as Python.

sum     = product {("+" | "-") product}
product = signed {("*" | "/") signed}
signed  = ("+" | "-") signed | atom [superscript] ["^" signed]
atom    = number | name | function "(" sum {"," sum} ")" | "(" sum ")"
"""

import re
import reprlib
import unicodedata
from collections.abc import Callable, Collection, Mapping
from fractions import Fraction
from typing import NamedTuple, NoReturn

import sympy

from .checks import suggestion
from .dates import refuse_date
from .limits import MAX_DEPTH, MAX_LENGTH, checked, exponential, power
from .real import real_abs, step
from .unsolved import DELAY, INNER_DERIVATIVE, JUMP, REPEATED, SWITCH, not_solved

FUNCTIONS: dict[str, Callable[..., sympy.Expr]] = {
    "exp": exponential,
    "log": sympy.log,
    "sqrt": lambda argument: power(argument, sympy.S.Half),
    "sin": sympy.sin,
    "cos": sympy.cos,
    "tanh": sympy.tanh,
    "abs": real_abs,
    "min": sympy.Min,
    "max": sympy.Max,
    "step": step,
}
MAX_ARGUMENTS = 8  # of min and max
MINUS_SIGNS = "−–—‐‑‒－"

_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹"
NAME = re.compile(rf"[^\W\d{_RAISED}][^\W{_RAISED}]*")
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    rf"|(?P<name>{NAME.pattern})|(?P<raised>⁻?[{_RAISED}]+)|(?P<sign>\*\*|\S)"
)
_PASTED = str.maketrans(
    dict.fromkeys(MINUS_SIGNS, "-")
    | dict.fromkeys("×·⋅∗∙•＊\u2062", "*")  # the last is the invisible product of web pages
    | dict.fromkeys("÷∕⁄／", "/")
    | dict.fromkeys("\xad\u200b\u200e\u200f\u2060\u2061\ufeff", " ")
    | dict(zip("＋（）", "+()", strict=True))
)
_HINTS = {
    "=": "give the right-hand side only",
    ",": "write decimals with a point",
    "\\": "write names without a backslash",
    "√": "write sqrt(...)",
    "%": REPEATED,
    "|": "write abs(...)",
    ")": "it closes no bracket",
    **dict.fromkeys("[]{}", "use round brackets"),
    **dict.fromkeys("<>≤≥?", SWITCH),
    **dict.fromkeys("'’′″∂", INNER_DERIVATIVE),
}

# Names that mean these things only as functions
_CALLS = {
    **dict.fromkeys(["delta", "δ"], JUMP),
    **dict.fromkeys(["H", "theta", "θ", "Θ", "u"], SWITCH),
    **dict.fromkeys(["d", "D", "Derivative"], INNER_DERIVATIVE),
}


class _Token(NamedTuple):
    kind: str
    text: str
    column: int


def parse(
    text: str,
    names: Mapping[str, sympy.Expr],
    what: str = "the expression",
    states: Collection[str] = (),
) -> sympy.Expr:
    """The expression in `text`, in which `names` stand for their values. Decimals are exact.

    `states` serves only to tell a delay from a product that lacks its sign.
    """
    if len(text) > MAX_LENGTH:
        raise ValueError(f"{what} is longer than {MAX_LENGTH} characters")
    refuse_date(text.translate(_PASTED), what, names)
    parser = _Parser(text, names, states)
    try:
        return parser.whole()
    except ValueError as error:
        raise ValueError(f"{what}, character {parser.column}: {error}") from None


def _tokens(text: str) -> list[_Token]:
    tokens = []
    for match in _TOKEN.finditer(text.translate(_PASTED)):
        kind, word, column = str(match.lastgroup), match.group(), match.start() + 1
        if kind == "raised":
            tokens.append(_Token(kind, _plain(word).translate(_PASTED), column))
        else:
            tokens.append(_Token(kind, "^" if word == "**" else word, column))
    return [*tokens, _Token("end", "", len(text) + 1)]


def _plain(name: str) -> str:
    """One spelling for look-alikes: the micro sign and mu, λ₁ and λ1, italic and upright."""
    return unicodedata.normalize("NFKC", name)


class _Parser:
    def __init__(self, text: str, names: Mapping[str, sympy.Expr], states: Collection[str]) -> None:
        self.tokens = _tokens(text)
        self.names, self.states = names, states
        self.position = 0
        self.depth = 0
        self.column = 1  # the place that an error refers to

    @property
    def next(self) -> _Token:
        return self.tokens[self.position]

    def take(self) -> _Token:
        token = self.next
        self.position += 1
        self.column = token.column
        return token

    def whole(self) -> sympy.Expr:
        expr = self.sum()
        if self.next.kind != "end":
            self.unexpected()
        return expr

    def sum(self) -> sympy.Expr:
        terms = [self.product()]
        while self.next.text in ("+", "-"):
            terms.append(self.product() if self.take().text == "+" else -self.product())
        return checked(sympy.Add(*terms)) if terms[1:] else terms[0]

    def product(self) -> sympy.Expr:
        factors = [self.signed()]
        while self.next.text in ("*", "/"):
            factors.append(self.signed() if self.take().text == "*" else checked(1 / self.signed()))
        return checked(sympy.Mul(*factors)) if factors[1:] else factors[0]

    def signed(self) -> sympy.Expr:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise ValueError(f"nested more than {MAX_DEPTH} deep")
        if self.next.text in ("+", "-"):
            expr = self.signed() if self.take().text == "+" else -self.signed()
        else:
            expr = self.atom()
            if self.next.kind == "raised":
                expr = power(expr, _number(self.take().text))
            if self.next.text == "^":
                column = self.take().column
                exponent = self.signed()
                self.column = column
                expr = power(expr, exponent)
        self.depth -= 1
        return expr

    def atom(self) -> sympy.Expr:
        token = self.take()
        if token.kind == "number":
            return _number(token.text)
        own = token.text == "step" and "step" in self.names  # a model's own step wins
        if token.text in FUNCTIONS and self.next.text == "(" and not own:
            return self.call(token)
        if token.kind == "name":
            return self.lookup(token.text)
        if token.text == "(":
            expr = self.sum()
            self.close(token)
            return expr
        found = {"raised": "a superscript", "end": "the end"}.get(token.kind, repr(token.text))
        hint = "" if token.text in ",)" or token.text not in _HINTS else f"; {_HINTS[token.text]}"
        raise ValueError(f"expected a number, a name or '(', but found {found}{hint}")

    def call(self, function: _Token) -> sympy.Expr:
        bracket = self.take()
        arguments = [self.sum()]
        while self.next.text == ",":
            self.take()
            arguments.append(self.sum())
        self.close(bracket)
        self.column = function.column
        if function.text in ("min", "max"):
            if not 2 <= len(arguments) <= MAX_ARGUMENTS:
                raise ValueError(f"{function.text} takes from 2 to {MAX_ARGUMENTS} arguments")
        elif len(arguments) != 1:
            raise ValueError(f"{function.text} takes one argument")
        return checked(FUNCTIONS[function.text](*arguments))

    def close(self, bracket: _Token) -> None:
        if self.next.kind == "end":
            self.column = bracket.column
            raise ValueError("this '(' is never closed")
        if self.next.text != ")":
            self.unexpected()
        self.take()

    def lookup(self, name: str) -> sympy.Expr:
        if name in self.names:
            return self.names[name]
        alike = [known for known in self.names if _plain(known) == _plain(name)]
        if len(alike) == 1:
            return self.names[alike[0]]
        if name in FUNCTIONS:
            raise ValueError(f"{name} is a function; write {name}(...)")
        following = [token.text for token in self.tokens[self.position :][:2]]
        if following == ["/", "dt"]:
            raise ValueError(f"{name}/dt is a derivative; {INNER_DERIVATIVE}")
        if following[0] == "." and (answer := not_solved(following[1])):  # as in np.interp
            raise ValueError(f"unknown function {reprlib.repr(following[1])}; {answer}")
        if following[0] == "(" and (answer := _CALLS.get(name) or not_solved(name)):
            raise ValueError(f"unknown function {reprlib.repr(name)}; {answer}")
        if factors := _split(name, self.names):
            hint = f"is a '*' missing, as in {'*'.join(factors)}?"
        elif name == "e" and self.next.text == "^":
            hint = "write exp(x) for e^x"
        elif self.next.text == "(":
            hint = suggestion("log" if name == "ln" else name, FUNCTIONS)
            hint = "write sin(x)/cos(x)" if name == "tan" else hint
            raise ValueError(f"unknown function {reprlib.repr(name)}; {hint}")
        else:
            hint = suggestion(_plain(name), self.names)
        raise ValueError(f"unknown name {reprlib.repr(name)}; {hint}")

    def unexpected(self) -> NoReturn:
        """Explain a token that stands where an operator should."""
        before, token = self.tokens[self.position - 1].text, self.take()
        if token.text == "(" and [t.text for t in self.tokens[self.position :][:2]] == ["t", ")"]:
            raise ValueError(f"write {before} for {before}(t), or {before}*t for a product")
        if token.text in ("(", "[") and self.is_delayed(before):
            raise ValueError(f"this is {before} at another time; {DELAY}")
        if token.text == "(" and before == "step":
            raise ValueError("a '*' is missing, or else the model's own step hides the function")
        if token.text == "if":
            raise ValueError(f"unexpected 'if'; {SWITCH}")
        if token.kind != "sign" or token.text == "(":
            operator = self.tokens[max(self.position - 3, 0)].text
            if operator in ("/", "^"):  # 1/2*N is not 1/2N
                raise ValueError(f"a '*' is missing; bracket all that belongs after {operator!r}")
            if before == ")" or token.text == "(":
                raise ValueError(f"a '*' is missing before {token.text!r}")
            raise ValueError(f"a '*' is missing; write {before}*{token.text}")
        hint = _HINTS.get(token.text, "the operators are + - * / ^")
        raise ValueError(f"unexpected {token.text!r}; {hint}")

    def is_delayed(self, name: str) -> bool:
        """Whether `name` holds a state, and the bracket just opened is t, shifted or scaled."""
        symbols = self.names[name].free_symbols if name in self.names else ()
        inside = [token.text for token in self.tokens[self.position :]]
        inside = inside[: inside.index(")")] if ")" in inside else inside
        timed = "t" in inside[:1] or (inside[-2:] == ["+", "t"] and inside[0] == "-")
        return timed and any(symbol.name in self.states for symbol in symbols)


def _number(text: str) -> sympy.Expr:
    digits, _, exponent = text.lower().partition("e")
    if len(text) > 100 or abs(int(exponent or 0)) > 324:
        raise ValueError("the number is too long, too large or too small")
    return checked(sympy.Rational(Fraction(digits) * Fraction(10) ** int(exponent or 0)))


def _split(word: str, names: Mapping[str, sympy.Expr]) -> list[str]:
    """Known names that spell `word` when run together, or [] if there are none."""
    spellings: dict[int, list[str]] = {0: []}
    for start in range(min(len(word), 50)):
        for name in names:
            if start in spellings and word.startswith(name, start):
                spellings.setdefault(start + len(name), [*spellings[start], name])
    return spellings.get(len(word), [])
