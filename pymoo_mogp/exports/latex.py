"""A tree as LaTeX mathematics, for the amsmath package."""

import re
from functools import partial

from pymoo_mogp._checks import whole_number
from pymoo_mogp.exports.walking import printable, translate
from pymoo_mogp.trees.tree import Tree

# How tightly a piece holds together. A negative number is as loose as a sum, unless it comes first.
_SUM, _PRODUCT, _POWER, _ATOM = range(4)
_Piece = tuple[str, int]
_SIGNS = {"≤": r"\leq", "≥": r"\geq", "≠": r"\neq", "≈": r"\approx", "∞": r"\infty", "\u2212": "-", "ϵ": r"\epsilon"}
_ESCAPES = {
    **{letter: "\\" + letter for letter in "#$%&_{}"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "`": r"\textasciigrave{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # pdfLaTeX has these signs and Greek letters only in mathematics.
    **{sign: rf"\ensuremath{{{code}}}" for sign, code in _SIGNS.items()},
    **{
        letter: rf"\ensuremath{{\{name}}}"
        for letter, name in zip(
            "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ",
            "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon "  # noqa: SIM905
            "varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega".split(),
            strict=True,
        )
    },
}


def to_latex(tree: Tree, digits: int | None = None) -> str:
    """Constants keep all their digits, unless `digits` is given."""
    number = partial(_number, None if digits is None else whole_number("digits", digits, 1, 17))
    return translate(tree, number, lambda column: (_name(tree.primitives.variables[column]), _ATOM), _call)[0]


def _number(digits: int | None, value: float) -> _Piece:
    mantissa, _, exponent = (repr(value) if digits is None else f"{value:.{digits}g}").partition("e")
    text = mantissa.removesuffix(".0")
    if exponent:
        return rf"{text} \times 10^{{{int(exponent)}}}", _PRODUCT
    return text, _PRODUCT if text.startswith("-") else _ATOM


def _name(name: str) -> str:
    if match := re.fullmatch("([A-Za-z])([0-9]*)", name):
        return f"{match[1]}_{{{match[2]}}}" if match[2] else name
    # A column named 2024 or -1 must not look like that number.
    return rf"\text{{{escaped(name)}}}" if any(map(str.isalpha, name)) else rf"\text{{``{escaped(name)}''}}"


def escaped(text: str) -> str:
    """For LaTeX's text mode, in which two hyphens would join into a dash."""
    return re.sub("-(?=-)", "-{}", "".join(_ESCAPES.get(letter, letter) for letter in printable(text)))


def _call(name: str, arguments: list[_Piece]) -> _Piece:
    texts = [text for text, _ in arguments]
    if name in ("+", "-"):
        negative = name == "+" and texts[1].startswith("-") and arguments[1][1] > _SUM
        return f"{texts[0]} " + (f"- {texts[1][1:]}" if negative else f"{name} {_later(arguments[1])}"), _SUM
    if name == "*":
        return rf"{_held(arguments[0], _PRODUCT)} \cdot {_later(arguments[1])}", _PRODUCT
    if name == "/":
        return rf"\frac{{{texts[0]}}}{{{texts[1]}}}", _POWER
    if name in ("square", "pow"):
        return f"{{{_held(arguments[0], _ATOM)}}}^{{{texts[1] if name == 'pow' else 2}}}", _POWER
    if name == "neg":
        return f"-{_later(arguments[0])}", _PRODUCT
    if name == "sqrt":
        return rf"\sqrt{{{texts[0]}}}", _POWER
    if name == "abs":
        return rf"\left|{texts[0]}\right|", _ATOM
    is_known = name in ("sin", "cos", "tan", "tanh", "exp", "log", "min", "max")
    operator = "\\" + name if is_known else rf"\operatorname{{{escaped(name)}}}"
    return rf"{operator}\left({', '.join(texts)}\right)", _POWER


def _held(piece: _Piece, needed: int) -> str:
    return piece[0] if piece[1] >= needed else rf"\left({piece[0]}\right)"


def _later(piece: _Piece) -> str:
    """An operand that follows a sign."""
    return _held(piece, _ATOM if piece[0].startswith("-") else _PRODUCT)
