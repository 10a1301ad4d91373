"""Reads a unit as people write it, and notices spellings that mean two things. pint knows the names and sizes."""

import functools
import math
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

from pymoo_mogp._extras import require

_LONGEST_UNIT, _MOST_EXPONENT, _LONGEST_PRODUCT = 200, 50, 12
BASES = {
    "[length]": "m",
    "[mass]": "kg",
    "[time]": "s",
    "[current]": "A",
    "[temperature]": "K",
    "[substance]": "mol",
    "[luminosity]": "cd",
}


def _prefixed(prefixes: str, symbols: str) -> set[str]:
    return {prefix + symbol for prefix in ["", *prefixes] for symbol in symbols.split()}


_SI = "m g s A K mol cd rad sr Hz N Pa J W C V F Ω Ohm ohm S Wb T H lm lx Bq Gy Sv L l eV bar cal"
# What people run together, as in kgK. With rarer prefixes, gpm would be a gram picometer.
_FACTORS = _prefixed("nµμumckMG", _SI) | {"h", "min", "yr", "atm", "au", "ly"}
# What means the same to pint and to people. pint also knows many rare units, such as Nm for the count of a yarn.
_EVERYDAY = _FACTORS | _prefixed("afpnµμumcdhkMGTPE", f"{_SI} M G")
_EVERYDAY |= _prefixed("kMG", "t a") | {"cc", "ct", "gf", "grad", "slm", "LMH", "mins", "yrs", "mols"}
# The quantities in which people put a meter right before another unit, where pint sees "milli".
_WITH_METERS = ("m/s", "m/s^2", "kg*m/s", "N", "Pa", "Pa*s", "W/(m*K)", "m*K/W")
# The second meanings that no rule finds.
_ALSO = {
    "C": "degC",
    "Cal": "kcal",
    "F": "degF",
    "Gs": "gauss",
    "MT": "tonne",
    "PS": "metric_horsepower",
    "R": "degR",
    "Tm": "tesla meter",
    "barg": "bar",
    "cp": "centipoise",
    "gr": "gram",
    "kgs": "kg",
    "mb": "millibar",
    "pH": "dimensionless",
    "ppt": "permille",
}

_SIGNS = str.maketrans({"℃": "°C", "℉": "°F", "º": "°", "\u2126": "Ω", "\u2212": "-"} | dict.fromkeys("·⋅\u00d7", "*"))
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_PHRASES = {
    r"(?:°|(?<!_)deg(?:rees?)?)\s*([CFKR])(?:elsius|ahrenheit|elvin)?\b": r"°\1",
    r"\b(mm|cm|in)\s+(Hg|H2O)\b": r"\1\2",
    r"\s+per\s+": "/",
    r"\b(?:square|sq)\s+(\w+)|\b(\w+)\s+squared\b": r"\1\2^2",
    r"\bcubic\s+(\w+)|\b(\w+)\s+cubed\b": r"\1\2^3",
    # These would be a gram meter, an angle and a centifermi, which nobody means.
    r"\bgms?(?![^\W\d])": "gram",
    r"\bmils?(?![^\W\d])": "thou",
    r"\bcfm\b": "(ft^3/min)",
}
_NUMBER = r"[+-]?(?:\d+(?:\.\d+)?|\.\d+)(?:[eE][+-]?\d+)?"
_WORD = re.compile(r"Δ?°(?:Re|[CFKR])?|[%‰]|1(?:\.0)?\b|(?:H2O|_\w*|[^\W\d])+(?:0(?![.\d]))?")
_EXPONENT = re.compile(
    rf"\s*(?:\^|\*\*)\s*(?:({_NUMBER})|[({{]\s*({_NUMBER})\s*(?:/\s*({_NUMBER})\s*)?[)}}])|(-?\d+(?:\.\d+)?)"
)
# Factors that touch, or have a hyphen between them, stay together under a slash: W/m2K, W/m-K.
_JOINT = re.compile(r"\s*(?:(?P<end>\)|$)|(?P<slash>/)|(?P<times>[*.]))\s*|(?P<space>\s+)|-?")


class Unit(NamedTuple):
    """A value v in this unit is `scale*v + offset` in SI base units."""

    dimension: dict[str, float]  # The exponent of each SI base unit, by its symbol.
    scale: float
    offset: float
    text: str  # As it was typed.
    reading: str  # As it was understood, in words.
    doubt: str | None  # A sentence, if people use this spelling for another unit too.


class _Term(NamedTuple):
    """In J/kgm2 the exponent 2 is the meter's alone, and the power -1 is the whole word's."""

    word: str
    exponent: float
    power: float


def read_unit(unit: Any, what: str) -> Unit:
    """`what` names the column in messages. Where a spelling means two things, pint's reading holds.

    Examples
    --------
    >>> read_unit("kJ/kgK", "'heat'")[:2]
    ({'m': 2.0, 's': -2.0, 'K': -1.0}, 1000.0)
    >>> read_unit("W/mK", "'k'").reading
    'watt / millikelvin'
    """
    pint = require("pint", "sklearn")
    if not isinstance(unit, str | pint.Unit) and unit != 1:
        raise TypeError(f'the unit of {what} must be text such as "m/s", or "1" for a pure number, not {unit!r}')
    text = format(unit, "D") if isinstance(unit, pint.Unit) else str(unit).strip()
    try:
        if len(text) > _LONGEST_UNIT:
            raise ValueError(f"a unit has at most {_LONGEST_UNIT} characters")
        terms = _terms(text)
        read = _unit(terms, [_meanings(term.word)[0] for term in terms])
        other = _other_reading(_terms(text, slash_takes_all=True))
    except (ValueError, ArithmeticError, pint.PintError) as error:
        problem = "its size is beyond what a float holds" if isinstance(error, ArithmeticError) else error
        raise ValueError(f"cannot read {text!r:.60} as the unit of {what}: {problem}") from None
    doubt = (
        f"the unit {text!r} of {what} is read as {read.reading!r}, but people also write it for {other.reading!r}; "
        "write the one that you mean in these words"
    )
    return read._replace(text=text, doubt=None if read[:3] == other[:3] else doubt)


def _terms(text: str, slash_takes_all: bool = False) -> list[_Term]:
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]+", lambda raised: "^" + raised[0].translate(_RAISED), text.translate(_SIGNS))
    for phrase, replacement in _PHRASES.items():
        text = re.sub(phrase, replacement, text)
    if text.startswith("m°"):
        raise ValueError('"m" before a degree may be "milli" or "meter"; write "mK", "mdeg", or "m" and a space')
    terms, end = _product("1" if text in ("", "-") else text, 0, slash_takes_all)
    if text.count("(") != text.count(")") or text[end:].strip():
        raise ValueError("its brackets do not match")
    return [term for term in terms if term.word not in ("1", "1.0", "dimensionless")]


def _product(text: str, at: int, slash_takes_all: bool) -> tuple[list[_Term], int]:
    """The terms up to a closing bracket or the end, and where those start."""
    terms, sign = [], 1
    while True:
        at = len(text) - len(text[at:].lstrip())
        inner: list[_Term] = []
        if word := _WORD.match(text, at):
            at = word.end()
        elif text.startswith("(", at):
            inner, at = _product(text, at + 1, slash_takes_all)
            at = text.find(")", at) + 1 or len(text)
        else:
            raise ValueError(f"expected the name of a unit, not {repr(text[at:]) if text[at:] else 'the end'}")
        exponent = 1.0
        if raised := _EXPONENT.match(text, at):
            exponent, at = float(raised[1] or raised[2] or raised[4]) / float(raised[3] or 1), raised.end()
        terms += [_Term(word[0], exponent, sign)] if word else []
        terms += [term._replace(power=sign * exponent * term.power) for term in inner]
        joint: Any = _JOINT.match(text, at)
        if joint.lastgroup == "end":
            return terms, at
        if joint.lastgroup:
            sign = -1 if joint.lastgroup == "slash" else sign if slash_takes_all else 1
        at = joint.end()


def _meanings(word: str) -> list[list[str]]:
    """What a word may stand for, each as a list of factors. The first is how it is read."""
    name, splits = _name(word), _splits(word)
    twins = [each for each in _FACTORS if each.lower() == word.lower()]
    twins.sort(key=lambda twin: (sum(map(str.__ne__, twin, word)), twin))
    if name is None:
        if word.startswith("dB"):
            raise _logarithmic(word)
        lowered = word[0].lower() + word[1:]
        if word[0] in "KC" and (_name(lowered) or _splits(lowered)):  # Kmol may be a kilomole or a kelvin mole.
            twins = [lowered]
        if not splits or (twins and word[0] in "KC"):
            guesses = " or ".join(map(repr, [*twins, *map(" ".join, splits[:1])]))
            raise ValueError(f"{word!r} is no known unit" + f"; did you mean {guesses}?" * bool(guesses))
        return [*splits, [_ALSO[word]] if word in _ALSO else [_ALSO.get(part, part) for part in splits[0]]]
    if word in _ALSO:
        return [[word], _ALSO[word].split()]
    if word in _EVERYDAY or word.lower() in (name, name + "s") or "Hg" in word:
        return [[word]]
    return [[word], *splits[:1], *([twin] for twin in twins)]  # Such as Pas, a plural to pint, or AU for au.


def _splits(word: str) -> list[list[str]]:
    """The ways to read it as a product. By custom a prefix goes on the first factor: mNms is mN m s, or mN ms."""

    def ways(rest: str) -> Iterator[list[str]]:
        if not rest:
            yield []
        for cut in range(1, len(rest) + 1):
            if rest[:cut] in _FACTORS:
                yield from ([rest[:cut], *later] for later in ways(rest[cut:]) if rest[:cut] not in later)

    found = [way for way in ways(word) if len(way) > 1] if len(word) <= _LONGEST_PRODUCT else []
    longest = max((len(way[0]) for way in found), default=0)
    return [way for way in found if len(way[0]) == longest]


def _other_reading(terms: list[_Term]) -> Unit:
    """With the second meaning of each word that has one."""
    meanings = [_meanings(term.word)[:2][-1] for term in terms]
    for index, term in enumerate(terms):
        if term.word in ("ms", "mK"):
            other = _unit(terms, [*meanings[:index], [*term.word], *meanings[index + 1 :]])
            if other.dimension in _dimensions_with_meters():
                return other
    return _unit(terms, meanings)


@functools.cache
def _dimensions_with_meters() -> list[dict[str, float]]:
    return [_unit(terms, [[term.word] for term in terms]).dimension for terms in map(_terms, _WITH_METERS)]


def _unit(terms: list[_Term], meanings: list[list[str]]) -> Unit:
    factors = [
        (str(_name(part)), term.power * (term.exponent if place == len(parts) else 1))
        for term, parts in zip(terms, meanings, strict=True)
        for place, part in enumerate(parts, 1)
        if part != "dimensionless"
    ]
    powers: Any = Counter()
    dimension: Any = Counter()
    scale, offset, registry = 1.0, 0.0, _registry()
    for name, power in factors:
        zero, difference = registry.Quantity(0.0, name).to_root_units().magnitude, name
        if zero and not _name(difference := f"delta_{name}"):
            raise _logarithmic(name)
        # In a product, a temperature can only be a difference.
        if len(factors) == 1 and power == 1:
            offset = zero
        else:
            name = difference
        powers[name] += power
        one = registry.Quantity(1.0, difference).to_root_units()
        dimension.update({BASES.get(base, base[1:-1]): own * power for base, own in one.dimensionality.items()})
        if any(abs(exponent) > _MOST_EXPONENT for exponent in (power, *dimension.values())):
            raise ValueError(f"its exponents must be within ±{_MOST_EXPONENT}")
        scale *= (one.magnitude / 1000 ** one.dimensionality.get("[mass]", 0)) ** power  # pint's root is the gram.
    if not 0 < scale < math.inf:
        raise OverflowError
    dimension = {base: float(exponent) for base, exponent in dimension.items() if abs(exponent) > 1e-9}
    return Unit(dimension, float(f"{scale:.15g}"), float(offset), "", _in_words(powers), None)


def _in_words(powers: dict[str, float]) -> str:
    """As text that is read back without doubt."""
    above, below = (
        [name + f"^{abs(power):.12g}" * (abs(power) != 1) for name, power in powers.items() if side * power > 0]
        for side in (1, -1)
    )
    if not below:
        return " * ".join(above) or "dimensionless"
    return f"{' * '.join(above) or 1} / " + (f"({' * '.join(below)})" if below[1:] else below[0])


def _name(word: str) -> str | None:
    """pint's name for a word. It also takes a capital on a unit that is written out, as in kOhm or Kelvin."""
    registry, spelled = _registry(), word.replace("Δ°", "delta_deg").replace("°", "degree").replace("degreeRe", "degRe")
    if not registry.parse_unit_name(spelled) and (capital := re.search(r"[A-Z][a-z]{2,}$", word)):
        is_whole = any(not prefix for prefix, _, _ in registry.parse_unit_name(capital[0].lower()))
        spelled = word[: capital.start()] + capital[0].lower() if is_whole else word
    return registry.get_name(spelled) if registry.parse_unit_name(spelled) else None


def _logarithmic(name: str) -> ValueError:
    return ValueError(
        f"{name} is logarithmic, so products of it mean nothing; convert the values to a linear unit, or give "
        '"1" to use them as pure numbers'
    )


def _registry() -> Any:
    return require("pint", "sklearn").get_application_registry()
