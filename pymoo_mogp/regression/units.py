"""The units of a table: what they demand of a formula, and how its columns and constants are converted."""

import re
import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import combinations, islice
from typing import Any, NamedTuple

import numpy as np

from pymoo_mogp._checks import suggestion
from pymoo_mogp.regression.unit_reading import BASES, read_unit
from pymoo_mogp.trees.analysis.dimensions import Dimensions, bases_of
from pymoo_mogp.trees.rewriting.tokens import Tokens, substituted, tokens_of, tree_from
from pymoo_mogp.trees.rewriting.writing import rewritings
from pymoo_mogp.trees.tree import Tree

_MOST_CHOICES = 100


class Conversion(NamedTuple):
    """`factor * (value + offset)` turns each column, and last the target, into units that agree with each other."""

    factors: np.ndarray
    offsets: np.ndarray

    @property
    def is_needed(self) -> bool:
        return bool((self.factors != 1).any() or self.offsets.any())

    def of_columns(self, X: np.ndarray) -> np.ndarray:
        return self.factors[:-1] * (X + self.offsets[:-1]) if self.is_needed else X

    def in_columns(self, tree: Tree) -> Tree:
        """A formula of the converted columns as one of the columns themselves."""
        columns = [_times(factor, _plus(offset, (column,))) for column, (factor, offset) in enumerate(self._pairs)]
        return tree_from(substituted(tokens_of(tree), columns), tree.primitives)

    def lifted(self, tree: Tree) -> Tree:
        """The same for the target too."""
        if not self.is_needed:
            return tree
        factor, offset = self._pairs[-1]
        return tree_from(_plus(-offset, _times(_short(1 / factor), tokens_of(self.in_columns(tree)))), tree.primitives)

    def lowered(self, tree: Tree) -> Tree:
        """The reverse of `lifted`, with the conversions cancelled where they can be."""
        if not self.is_needed:
            return tree
        columns = [_plus(-offset, _times(1 / factor, (column,))) for column, (factor, offset) in enumerate(self._pairs)]
        factor, offset = self._pairs[-1]
        whole = tree_from(_times(factor, _plus(offset, substituted(tokens_of(tree), columns))), tree.primitives)
        return min([*rewritings(whole, ()), whole], key=lambda form: form.size)

    @property
    def _pairs(self) -> list[tuple[float, float]]:
        return list(zip(self.factors.tolist(), self.offsets.tolist(), strict=True))


class Units:
    """Formulas are found in the coherent system that converts the fewest columns, such as centimetres and seconds.

    With `has_named`, some constants may have any unit.
    """

    def __init__(
        self, names: Sequence[str], X_units: Any, y_units: Any, constant_units: Any, has_named: bool = False
    ) -> None:
        if X_units is None and y_units is None:
            raise ValueError("constant_units has no effect without X_units and y_units")
        if X_units is None or y_units is None:
            raise ValueError('give both X_units and y_units, or neither; "1" is the unit of a pure number')
        given = [*zip(map(repr, names), for_each_column("X_units", X_units, names), strict=True)]
        given += [("the target", y_units), *(("a constant", text) for text in listed(constant_units))]
        units, n = [read_unit(text, what) for what, text in given], len(names)
        self.readings = {unit.text: unit.reading for unit in units}
        self.doubts = list(dict.fromkeys(unit.doubt for unit in units if unit.doubt))
        for unit in (unit for unit in units[n + 1 :] if unit.offset):
            raise ValueError(f'a constant cannot have the unit {unit.text!r}, which does not start at zero; write "K"')
        bases = sorted({base for unit in units for base in unit.dimension})
        matrix = np.array([[unit.dimension.get(base, 0) for unit in units] for base in bases], float)
        matrix, scales = matrix.reshape(-1, len(units)), np.array([unit.scale for unit in units])
        self.dimensions = Dimensions(tuple(bases), matrix[:, :n], matrix[:, n], matrix[:, n + 1 :])
        if not has_named and (lacking := self.dimensions.lacking()) is not None:
            raise self.lack_of(lacking, f"the target's unit {str(y_units)!r}", "the columns")
        counts = Counter(unit.reading for unit in units[:n])
        order = [n, *sorted(range(n), key=lambda column: -counts[units[column].reading]), *range(n + 1, len(units))]
        [basis] = bases_of(matrix, [np.array(order)])
        system = np.linalg.lstsq(matrix[:, basis].T, np.log(scales[basis]))[0] if basis else np.zeros(len(bases))
        factors = np.array([*map(_short, scales / np.exp(system @ matrix))])
        offsets = np.array([_short(unit.offset / unit.scale) for unit in units])
        self.conversion = Conversion(factors[: n + 1], offsets[: n + 1])
        self._constant_factors, self._constant_names = factors[n + 1 :], listed(constant_units)
        self.read, self.factors = units, factors

    def lack_of(self, lacking: np.ndarray, what: str, sources: str) -> ValueError:
        words = {base: word for word, base in BASES.items()}
        dimension = product_text([words.get(base, f"[{base}]") for base in self.dimensions.names], lacking)
        return ValueError(
            f"{what} cannot be made from those of {sources}: the dimension {dimension} is lacking. Add a column that "
            "has it, or name in constant_units the unit of a constant that the law may have"
            + "".join(f". {doubt}" for doubt in self.doubts)
        )

    def warn(self) -> None:
        for doubt in self.doubts:
            warnings.warn(doubt, stacklevel=3)

    def of_constants(self, tree: Tree) -> tuple[list[str], np.ndarray]:
        """The unit of each constant of a sound tree, and the factor that turns its value into that unit."""
        exponents = self.dimensions.of_constants(tree)
        assert exponents is not None
        exponents = np.array([plainest_product(self.dimensions.constants, each) for each in exponents]).reshape(
            exponents.shape
        )
        texts = [product_text(self._constant_names, row) for row in exponents]
        return texts, np.prod(self._constant_factors**-exponents, axis=1)


def plainest_product(units: np.ndarray, exponents: np.ndarray) -> np.ndarray:
    """Of the same dimension, from the fewest units, if some can stand in for others."""
    goal, ways = units @ exponents, [exponents]
    choices = (chosen for count in (1, 2, 3) for chosen in combinations(range(len(exponents)), count))
    for chosen in map(list, islice(choices, _MOST_CHOICES)):
        way = np.zeros(len(exponents))
        way[chosen] = np.linalg.lstsq(units[:, chosen], goal)[0].round(9)
        ways += [way] * np.allclose(units @ way, goal, atol=1e-7)
    return min(
        ways, key=lambda way: (np.count_nonzero(way), np.count_nonzero(way.round(6) % 1), np.abs(way).sum(), -way.sum())
    )


def _short(value: float) -> float:
    """Without the rounding errors of the logarithms."""
    return short if abs((short := float(f"{value:.9g}")) - value) < 1e-11 * abs(value) else float(value)


def _times(factor: float, tokens: Tokens) -> Tokens:
    return tokens if factor == 1 else ("*", factor, *tokens)


def _plus(offset: float, tokens: Tokens) -> Tokens:
    return ("+", *tokens, offset) if offset else tokens


def for_each_column(name: str, given: Any, columns: Sequence[str], default: Any = None) -> list[Any]:
    """A list in the order of the columns, or a mapping from their names. Without a default it must name them all."""
    if isinstance(given, Mapping) or hasattr(given, "to_dict"):
        given = dict(given)
        for key in given.keys() - set(columns):
            raise ValueError(f"{name} names {key!r}, which is not a column; {suggestion(key, columns)}")
        for column in (column for column in columns if column not in given and default is None):
            raise ValueError(f"{name} has nothing for the column {column!r}")
        return [given.get(column, default) for column in columns]
    if isinstance(given, str) or not hasattr(given, "__len__") or len(given) != len(columns):
        raise ValueError(
            f"{name} must be a dict, or a list with an entry for each of {len(columns)} columns, not {given!r:.80}"
        )
    return list(given)


def listed(given: Any) -> list[Any]:
    return [] if given is None else list(given) if isinstance(given, list | tuple | np.ndarray) else [given]


def product_text(names: Sequence[Any], exponents: np.ndarray) -> str:
    """Such as `(m/s^2)^(-1/2)`."""
    factors = []
    for name, exponent in zip(map(str, names), exponents, strict=True):
        power = Fraction(exponent).limit_denominator(120)
        base = name if re.fullmatch(r"\[?\w+\]?", name) else f"({name})"
        if abs(power - exponent) > 1e-6:  # A fitted exponent.
            factors.append(f"{base}^{exponent:.6g}")
        elif power and power != 1:
            factors.append(f"{base}^{power}" if power.denominator == 1 else f"{base}^({power})")
        elif power:
            factors.append(name)
    return "*".join(factors) or "1"
