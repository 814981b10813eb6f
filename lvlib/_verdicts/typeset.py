"""LaTeX for expressions whose names come from a user's file."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

import sympy
from sympy.printing.latex import greek_letters_set, tex_greek_dictionary

from .._algebra import tidy
from .._base import within
from ..errors import AlgebraError

DIGITS = 7
LONG = 70  # operations in a formula that is still worth reading


def name(text: str) -> str:
    """beta_1 as β₁. SymPy's own rules would also read "alarm" as "ala" in roman type."""
    match = re.fullmatch(r"([^\W\d_]+)(?:_([^\W_]+)|(\d+))?", text)
    if not match:
        return r"\mathit{" + text.replace("_", r"\_") + "}"
    index = match[2] or match[3]
    return _word(match[1]) + (f"_{{{_word(index)}}}" if index else "")


def _word(word: str) -> str:
    if word.lower() in greek_letters_set and word[1:].islower():
        return tex_greek_dictionary.get(word, rf"\{word}")
    return word if len(word) == 1 or word.isdigit() else rf"\mathit{{{word}}}"


def latex(expr: Any) -> str:
    """An expression, matrix or number, with long exact numbers as decimals."""
    expr = sympy.sympify(expr, strict=not isinstance(expr, sympy.MatrixBase))
    ranked = {symbol: sympy.Symbol(_rank(symbol.name)) for symbol in expr.free_symbols}
    names = {ranked[symbol]: name(symbol.name) for symbol in ranked}
    options = {"symbol_names": names, "mul_symbol": r"\,", "min": -5, "max": 7}
    text = sympy.latex(_shortened(expr, ranked), **options)
    return text.replace(r"\cdot 10^", r"\times 10^")


def _rank(text: str) -> str:
    """A name that sorts Greek before small letters before capitals, so that βSI reads as usual."""
    greek = text.rstrip("0123456789").partition("_")[0] in greek_letters_set or not text.isascii()
    return f"{0 if greek else 1 if text[0].islower() else 2}{text}"


def _shortened(expr: Any, symbols: dict[sympy.Symbol, sympy.Symbol]) -> Any:
    if isinstance(expr, sympy.MatrixBase):
        return expr.applyfunc(lambda entry: _shortened(entry, symbols))
    if expr.is_Symbol:
        return symbols[expr]
    if not expr.is_number:
        return expr.func(*(_shortened(argument, symbols) for argument in expr.args))
    plain = all(abs(n.p) < 100 and n.q < 10 for n in expr.atoms(sympy.Rational))
    if plain and not expr.has(sympy.Float) and sympy.count_ops(expr) < 5:
        return expr
    value = expr.evalf(DIGITS)
    if value.is_Float and abs(value) < 1e7 and (abs(value) >= 1e6 or float(expr).is_integer()):
        return sympy.Integer(round(float(expr)))
    return value


def is_short(*exprs: sympy.Expr, most: int = LONG) -> bool:
    """Whether each is worth typesetting. A formula of pages is only walked as far as needed."""
    for expr in exprs:
        nodes = zip(range(3 * most), sympy.preorder_traversal(expr), strict=False)
        if len(list(nodes)) == 3 * most or sympy.count_ops(expr) > most:
            return False
    return True


def math(expr: Any) -> str:
    """Markdown for one expression."""
    return f"${latex(expr)}$"


def decimal(value: sympy.Expr) -> str:
    """Markdown for a value that stands beside others, so 2.5 rather than 5/2."""
    return math(value.evalf() if value.is_number and not value.is_Integer else value)


def row(exprs: Iterable[Any]) -> str:
    """Markdown for a point. Each coordinate is set alone, so that the line can break."""
    return "$(" + ",$ $".join(map(latex, exprs)) + ")$"


def settings(values: Mapping[str, float]) -> str:
    """Markdown for names with their values."""
    pairs = [f"{name(key)} = {latex(value)}" for key, value in values.items()]
    return f"${',$ $'.join(pairs)}$" if pairs else ""  # so that no line starts with a comma


def neat(expr: sympy.Expr) -> sympy.Expr:
    """`expr` factored, if that helps and takes no more than a moment."""
    with suppress(AlgebraError):
        return within(3, "factoring", tidy, expr)
    return expr


def states(names: Iterable[str]) -> str:
    """Markdown for a list of names."""
    return ", ".join(f"${name(text)}$" for text in names)
