"""A tree as LaTeX mathematics, and a front as a table, for the amsmath package."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

from pymoo_mogp._checks import whole_number
from pymoo_mogp.exports.latex_text import escaped
from pymoo_mogp.exports.walking import translate
from pymoo_mogp.templates.fitted import Grouped
from pymoo_mogp.trees.analysis.round_numbers import round_twin
from pymoo_mogp.trees.builtin import BUILTIN_NAMED
from pymoo_mogp.trees.tree import Tree

# How tightly a piece holds together.
_SUM, _PRODUCT, _POWER, _ATOM = range(4)


class _Piece(NamedTuple):
    """A product also keeps its factors, each with its exponent; a root, its radicand; and -a, the piece a."""

    text: str
    level: int
    powers: tuple[tuple["_Piece", float], ...] = ()
    radicand: "_Piece | None" = None
    opposite: "_Piece | None" = None


def to_latex(tree: Tree, digits: int | None, grouped: Mapping[int, Grouped]) -> str:
    """Constants keep all their digits, unless `digits` is given. One that differs by group has its column below it."""
    names = tree.primitives.variables

    def variable(column: int) -> _Piece:
        own = grouped.get(column)
        return _Piece(_name(names[column]) if own is None else _indexed(own.name, names[own.column]), _ATOM)

    return translate(tree, _numbers_for(tree, digits), variable, _call).text


def with_values(tree: Tree, grouped: Mapping[int, Grouped], digits: int | None) -> str:
    """The formula, and after it the value for each group."""
    number = _numbers_for(tree, digits)
    values = (
        f"{_indexed(own.name, label)} = {number(value).text}"
        for own in grouped.values()
        for label, value in own.values.items()
    )
    return r", \quad ".join([to_latex(tree, digits, grouped), *values])


def _numbers_for(tree: Tree, digits: int | None) -> Callable[[float], _Piece]:
    count = None if digits is None else whole_number("digits", digits, 1, 17)
    return partial(_number, count, "π" not in tree.primitives.variables)


def _indexed(name: str, index: Any) -> str:
    return rf"{{{_name(name)}}}_{{\text{{{escaped(str(index))}}}}}"


def front_table(
    rows: Sequence[Mapping[str, Any]],
    trees: Sequence[Tree],
    score: str,
    digits: Sequence[int | None],
    grouped: Mapping[int, Grouped],
) -> str:
    """`rows` are those of an estimator's `front_`, and each has its tree and its digits."""
    has_class = "class" in rows[0]
    headings = ["", *["class"] * has_class, "size", f"training {score}", f"validation {score}", "formula"]
    lines = [rf"\begin{{tabular}}{{c{'l' * has_class}rrrl}}", r"\hline", " & ".join(headings) + r" \\", r"\hline"]
    for row, tree, count in zip(rows, trees, digits, strict=True):
        scores = [f"${s:.4f}$" if abs(s) < 1e4 else "--" for s in (row["train_score"], row["validation_score"])]
        label = [escaped(str(row["class"]))] if has_class else []
        formula = rf"$\displaystyle {to_latex(tree, count, grouped)}$"
        cells = [r"$\star$" * row["picked"], *label, str(row["size"]), *scores, formula]
        lines.append(" & ".join(cells) + r" \\[1.5ex]")
    return "\n".join([*lines, r"\hline", r"\end{tabular}", ""])


def _number(digits: int | None, knows_pi: bool, value: float) -> _Piece:
    if value < 0:
        return _negated(_number(digits, knows_pi, -value))
    if knows_pi and value and round_twin(value) == value:
        for power in (1, -1):
            ratio = Fraction(value / math.pi**power).limit_denominator(180)
            if ratio and math.isclose(ratio * math.pi**power, value, rel_tol=1e-15):
                return _with_pi(ratio, power)
    mantissa, _, exponent = (repr(abs(value)) if digits is None else f"{abs(value):.{digits}g}").partition("e")
    text = mantissa.removesuffix(".0")
    if exponent:
        return _Piece(rf"{text} \times 10^{{{int(exponent)}}}", _PRODUCT)
    return _Piece(text, _ATOM)


def _with_pi(ratio: Fraction, power: int) -> _Piece:
    sides = [str(ratio.numerator), str(ratio.denominator)]
    sides[power < 0] = r"\pi" if sides[power < 0] == "1" else sides[power < 0] + r"\pi"
    text = sides[0] if sides[1] == "1" else rf"\frac{{{sides[0]}}}{{{sides[1]}}}"
    return _Piece(text, _PRODUCT)


def _name(name: str) -> str:
    if match := re.fullmatch("([A-Za-z])([0-9]*)", name):
        return f"{match[1]}_{{{match[2]}}}" if match[2] else name
    # A column named 2024 or -1 must not look like that number.
    return rf"\text{{{escaped(name)}}}" if any(map(str.isalpha, name)) else rf"\text{{``{escaped(name)}''}}"


def _call(name: str, arguments: list[_Piece]) -> _Piece:
    texts = [argument.text for argument in arguments]
    if name in ("+", "-"):
        later = texts[1] if name == "+" else _negated(arguments[1]).text
        return _Piece(f"{texts[0]} " + (f"- {later[1:]}" if later.startswith("-") else f"+ {later}"), _SUM)
    if name == "*":
        return _product([pair for argument in arguments for pair in argument.powers or [(argument, 1)]])
    if name == "square":
        return _product([(base, 2 * power) for base, power in arguments[0].powers or [(arguments[0], 1)]])
    if name == "/":
        top, bottom = (each.opposite or each for each in arguments)
        fraction = top if bottom.text == "1" else _Piece(rf"\frac{{{top.text}}}{{{bottom.text}}}", _POWER)
        return fraction if bool(arguments[0].opposite) == bool(arguments[1].opposite) else _negated(fraction)
    if name == "pow":
        return _Piece(f"{{{_held(arguments[0], _ATOM)}}}^{{{texts[1]}}}", _POWER)
    if name == "neg":
        return _negated(arguments[0])
    if name == "sqrt":
        return _Piece(rf"\sqrt{{{texts[0]}}}", _POWER, radicand=arguments[0])
    if name == "abs":
        return _Piece(rf"\left|{texts[0]}\right|", _ATOM)
    operator = (name in BUILTIN_NAMED and BUILTIN_NAMED[name].latex) or rf"\operatorname{{{escaped(name)}}}"
    return _Piece(rf"{operator}\left({', '.join(texts)}\right)", _POWER)


def _product(factors: list[tuple[_Piece, float]]) -> _Piece:
    """Numbers come first, ones are dropped, like factors are collected into one power, and signs into one."""
    powers: dict[_Piece, float] = {}
    is_negative = False
    for base, power in factors:
        if base.opposite is not None:
            base, is_negative = base.opposite, is_negative != (power % 2 == 1)
        if base.text == "1":
            continue
        if base.radicand is not None and base.radicand in powers and power == 1:
            base, power = base.radicand, 0.5
        base = base._replace(powers=(), radicand=base.radicand and _Piece(*base.radicand[:2]))  # Hashing stays shallow.
        powers[base] = powers.get(base, 0) + power
    pieces = [
        base if power == 1 else _Piece(f"{{{_held(base, _ATOM)}}}^{{{Fraction(power)}}}", _POWER)
        for base, power in sorted(
            powers.items(), key=lambda pair: pair[0].level == _SUM or not pair[0].text[0].isdigit()
        )
    ]
    text = r" \cdot ".join(_held(piece, _PRODUCT) for piece in pieces) or "1"
    product = pieces[0] if len(pieces) == 1 else _Piece(text, _PRODUCT if pieces else _ATOM)
    product = product._replace(powers=tuple(powers.items()))
    return _negated(product) if is_negative else product


def _held(piece: _Piece, needed: int) -> str:
    return piece.text if piece.level >= needed else rf"\left({piece.text}\right)"


def _negated(piece: _Piece) -> _Piece:
    if piece.opposite is not None:
        return piece.opposite
    powers = ((_Piece("-1", _PRODUCT, opposite=_Piece("1", _ATOM)), 1), *(piece.powers or [(piece, 1)]))
    return _Piece(f"-{_held(piece, _PRODUCT)}", _PRODUCT, powers, opposite=piece)
