"""What units demand of a template, and which its constants then have. A named constant may have any."""

import itertools
import warnings
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from pymoo_mogp.fitting.curves.layout import is_constant
from pymoo_mogp.regression.templates.conversion import converted
from pymoo_mogp.regression.templates.temperatures import balanced_zeros
from pymoo_mogp.regression.units import Units, for_each_column, plainest_product, product_text
from pymoo_mogp.templates.knowledge import bounds_of
from pymoo_mogp.templates.parsing import Call
from pymoo_mogp.templates.template import Template, numbered
from pymoo_mogp.trees.analysis.dimensions import Dimensions, Measured, dimension_of_call
from pymoo_mogp.trees.builtin import BUILTIN_NAMED
from pymoo_mogp.trees.rewriting.reading import UFUNCS
from pymoo_mogp.trees.rewriting.tokens import Tokens, arities_of

_TOLERANCE, _ROUNDED = 1e-7, 3e-4
_PURE = "numbers in a template are pure, so give one that has a unit a name, and fix it by equal bounds"
_ABSOLUTE = ". A temperature that has to be absolute in one place is so in all, unless its unit is delta_degC"

_Numbers = tuple[float, ...]


class _Equations(NamedTuple):
    """Each row is a dimension that must vanish: a known part, and a multiple of each unknown one.

    The unknowns are the constants', and then others that may be anything. `calls` has the dimensions of each unknown
    function's arguments and of its result.
    """

    rows: np.ndarray
    nodes: list[int]
    calls: dict[int, list[np.ndarray]]


class TemplateUnits:
    """A template takes and gives the numbers of the table as they are, and its constants make up for the units' sizes.

    So a unit has a further dimension, the logarithm of its size. Only where constants cannot balance that, or the zero
    of a unit such as °C, are conversions written into the template, which is then `converted`.
    """

    def __init__(self, template: Template, X_units: Any, y_units: Any, constant_units: Any, bounds: Any) -> None:
        self.template, self.used = template, sorted(template.numbers)
        names = [template.columns[column] for column in self.used]
        if X_units is not None:  # A column of labels needs no unit.
            if isinstance(X_units, Mapping) or hasattr(X_units, "to_dict"):
                X_units = {name: None for name in template.columns if name not in names} | dict(X_units)
            given = for_each_column("X_units", X_units, template.columns)
            X_units = [given[column] for column in self.used]
        self.units = units = Units(names, X_units, y_units, constant_units, has_named=True)
        low, high = map(template.layout.typical, bounds_of(template, bounds))
        # Exponents that are not yet fitted are taken to be unlike each other, and not round.
        self._values = np.where(low == high, low, np.random.default_rng(0).uniform(1, 2, len(low))).tolist()
        self.readings, own = units.readings, units.dimensions
        self._given = np.vstack([np.column_stack([own.columns, own.target, own.constants]), np.log(units.factors)])
        places, zeros = [*self.used, -1], np.zeros(len(template.columns) + 1)
        zeros[places] = units.conversion.offsets
        self._raised = set(np.flatnonzero(zeros[:-1]).tolist())
        is_scaled, numbers = self._fewest_conversions()
        zeros[places] *= ~is_scaled
        zeros, self._zeros = balanced_zeros(template, zeros, np.where(low == high, low, np.nan))
        self._raised = set(np.flatnonzero(zeros[:-1]).tolist())
        self._measure(is_scaled, numbers)
        factors = np.where(is_scaled, units.conversion.factors, 1.0)
        offsets = units.conversion.offsets * (zeros[places] == 0)
        self._is_made_absolute = bool(offsets.any())
        self._check()
        *pairs, last = zip(factors.tolist(), offsets.tolist(), strict=True)
        self.converted = converted(template, dict(zip(self.used, pairs, strict=True)), last)

    def warn(self) -> None:
        self.units.warn()
        for number in self._numbers:
            if not self._converts(number, pure=True) or self._converts(number, pure=False):
                warnings.warn(
                    f"the template's number {number:g} is taken to convert between its units; if it is a factor of "
                    "the law, give it a name, and give the columns in one unit",
                    stacklevel=4,
                )
        if self.converted is not self.template:
            warnings.warn(
                f"for its units to agree, the template is fitted as {self.converted.text}; start values and bounds are "
                "those of this form"
                + "; a difference of temperatures has a unit such as delta_degC"
                * self._is_made_absolute,
                stacklevel=4,
            )

    def _fewest_conversions(self) -> tuple[np.ndarray, _Numbers]:
        """Which columns, and whether the target, need a factor; and the template's numbers that are themselves one."""
        needed = self.units.conversion.factors != 1
        numbers = sorted({abs(token) for token in self.template.parsed.tokens if isinstance(token, float)} - {0, 1})
        evident = tuple(number for number in numbers if self._converts(number, pure=True))
        if self._agrees(needed & False, ()) and self._agrees(needed & False, evident):
            return needed & False, ()
        for taken in dict.fromkeys((evident, ())) if needed.any() else ():
            readings = [taken, *((*taken, number) for number in numbers if number not in taken)]
            if ways := [(is_scaled, each) for each in readings if (is_scaled := self._least_scaled(each)) is not None]:
                return min(ways, key=lambda way: way[0].sum())
        return needed, ()

    def _least_scaled(self, numbers: _Numbers) -> np.ndarray | None:
        """From all conversions, it drops that of the target, and then those of one size after another."""
        factors = self.units.conversion.factors
        is_scaled, is_target = factors != 1, np.arange(len(factors)) == len(factors) - 1
        if self._agrees(is_scaled & False, numbers):
            return is_scaled & False
        for group in (is_target, *((factors == each) & ~is_target for each in np.unique(factors[:-1]))):
            if (is_scaled & group).any() and self._agrees(is_scaled & ~group, numbers):
                is_scaled &= ~group
        return is_scaled if self._agrees(is_scaled, numbers) else None

    def _agrees(self, is_scaled: np.ndarray, numbers: _Numbers) -> bool:
        self._measure(is_scaled, numbers)
        return self._holds(self._open.rows)

    def _converts(self, number: float, pure: bool) -> bool:
        """Whether it is the factor of a unit of pure numbers that was given, or else of another."""
        sizes = self._given[-1, self._given[:-1].any(axis=0) != pure]
        return bool(np.isclose(abs(self._size_of(number)), np.abs(sizes[sizes != 0])).any())

    def _measure(self, is_scaled: np.ndarray, numbers: _Numbers) -> None:
        """Sets the dimensions of the columns once these have their factors."""
        matrix, n, self._numbers = self._given.copy(), len(self.used), numbers
        matrix[-1, : n + 1] *= ~is_scaled
        constants = np.column_stack([matrix[:, n + 1 :], np.eye(len(matrix))[:, -1]])
        self.dimensions = Dimensions((*self.units.dimensions.names, "size"), matrix[:, :n], matrix[:, n], constants)
        self._open = self._equations(self.template.parsed.tokens, len(self.template.names), self._values)

    def of_function(self, function: int) -> dict[str, Any]:
        """The arguments of `Rules` for an unknown function; none unless the template tells all its dimensions."""
        if (own := self._of_function(function)) is None:
            return {}
        texts = [[product_text(own.names, each) for each in part.T] for part in (own.columns, own.constants)]
        return {"X_units": texts[0], "y_units": product_text(own.names, own.target), "constant_units": texts[1] or None}

    def of_constants(self, bodies: Sequence[Tokens], named: np.ndarray) -> np.ndarray | None:
        """A row for each named constant and each of the bodies' own, of NaN if it is open; None if they are unsound."""
        n_named, n_bases = len(self.template.names), len(self.dimensions.names)
        bodies, own = numbered(bodies, n_named)
        values = [*self.template.layout.typical(named).tolist(), *own]
        rows = self._equations(self.template.form(bodies), len(values), values).rows
        known, multiples = rows[:, :n_bases], rows[:, n_bases:]
        is_own = np.isin(np.arange(multiples.shape[1]), range(n_named, len(values)))
        # The functions' constants get only what no other can take.
        free, solution = multiples[:, ~is_own], np.zeros((multiples.shape[1], n_bases))
        rest = np.eye(len(rows)) - free @ _inverse(free)
        allowed = self.dimensions.constants @ _inverse(self.dimensions.constants)
        solution[is_own] = -_inverse((rest @ multiples[:, is_own]).round(12)) @ rest @ known @ allowed
        solution[~is_own] = -_inverse(free) @ (known + multiples @ solution)
        if np.abs(known + multiples @ solution).max(initial=0) > _TOLERANCE:
            return None
        solution[np.flatnonzero(~is_own)[np.diag(_inverse(free) @ free) < 1 - _TOLERANCE]] = np.nan
        return solution[: len(values)].round(9)

    def texts(self, dimensions: np.ndarray) -> list[str]:
        """For the rows of `of_constants`. Each is made of the fewest of the units that were given."""
        read, n, known = self.units.read, len(self.used), dict[str, np.ndarray]()
        for place in (n, *range(n), *range(n + 1, len(read))):
            name = read[place].text if not read[place].offset else "K" if read[place].scale == 1 else "°R"
            known.setdefault(name, self._given[:, place])
        units, texts = np.column_stack([*known.values()]), []
        for dimension, zero in itertools.zip_longest(dimensions, self._zeros, fillvalue=0.0):
            if np.isnan(dimension).any() or np.isnan(zero):
                texts.append("")
            elif own := [unit.text for unit in read if unit.offset and np.isclose(unit.offset / unit.scale, zero)]:
                texts.append(own[0])
            else:
                product = plainest_product(units, np.linalg.lstsq(units, dimension)[0].round(9))
                texts.append(product_text([*known], product))
        return texts

    @np.errstate(all="ignore")
    def _equations(self, tokens: Tokens, n_constants: int, values: Sequence[float]) -> _Equations:
        template, n_bases = self.template, len(self.dimensions.names)
        n_open = sum(isinstance(token, Call) or token == "pow" or _is_zero(token) for token in tokens)
        unknowns = np.eye(n_constants + n_open, n_bases + n_constants + n_open, n_bases)
        spare, none = iter(unknowns[n_constants:]), np.zeros(unknowns.shape[1])
        rows, nodes, calls, stack = list[np.ndarray](), list[int](), dict[int, list[np.ndarray]](), list[Measured]()

        def known(dimension: np.ndarray) -> np.ndarray:
            return np.concatenate([dimension, none[n_bases:]])

        for node, token in reversed([*enumerate(tokens)]):
            arity = token.arity if isinstance(token, Call) else arities_of(template.primitives).get(token, 0)
            arguments, must_vanish = [stack.pop() for _ in range(arity)], list[np.ndarray]()
            if isinstance(token, float):
                dimension = none.copy()
                dimension[n_bases - 1] = self._size_of(abs(token)) if abs(token) in self._numbers else 0.0
                stack.append((next(spare) if _is_zero(token) else dimension, token))
            elif is_constant(token):  # NaN is a value that differs by group.
                stack.append((unknowns[~token], np.nan if ~token in template.layout.grouped else values[~token]))
            elif isinstance(token, Call):
                own = [dimension for dimension, _ in arguments]
                first = calls.setdefault(token.function, [*own, next(spare)])
                must_vanish = [one - other for one, other in zip(own, first, strict=False)]
                stack.append((first[-1], None))
            elif isinstance(token, int):
                stack.append((known(self.dimensions.columns[:, self.used.index(token)]), None))
            else:
                is_builtin, numbers = token in template.primitives.functions, [value for _, value in arguments]
                rule = BUILTIN_NAMED[token].units if is_builtin else "none"
                leaves = tokens[node + 1 : node + 3]
                if token in ("+", "-") and (at := self._temperature_beside_a_number(leaves)) is not None:
                    result = arguments[at][0]
                elif rule == "power" and numbers[1] is not None and not np.isfinite(numbers[1]):
                    result, must_vanish = next(spare), [arguments[1][0]]
                else:
                    result, must_vanish = dimension_of_call(rule, arguments, none)
                is_known = is_builtin and token in UFUNCS and None not in numbers
                stack.append((result, float(UFUNCS[token](*numbers)) if is_known else None))
            rows, nodes = rows + must_vanish, nodes + [node] * len(must_vanish)
        return _Equations(np.array([*rows, stack[0][0] - known(self.dimensions.target)]), [*nodes, -1], calls)

    def _size_of(self, number: float) -> float:
        """Of a number that converts, as 100 is in percent, and 180 and 360 are in degrees. It may be rounded."""
        given, own = np.outer([1, -1], self._given[-1]).ravel(), np.log(np.array([1, np.pi, 2 * np.pi]) / number)
        return float(next((size for size in given if np.abs(own - size).min() < _ROUNDED), own[0]))

    def _temperature_beside_a_number(self, leaves: Tokens) -> int | None:
        """A number may be added to a column that stays in °C or °F."""
        for at, (one, other) in enumerate((leaves, leaves[::-1])):
            if type(one) is int and one in self._raised and isinstance(other, float):
                return at
        return None

    def _holds(self, rows: np.ndarray) -> bool:
        known, multiples = np.split(rows, [len(self.dimensions.names)], axis=1)
        return bool(np.abs(known - multiples @ (_inverse(multiples) @ known)).max(initial=0) <= _TOLERANCE)

    def _first_fault(self) -> int | None:
        """The node at which the units first disagree, or -1 if only the target's does."""
        rows, nodes, _ = self._open
        return next((node for count, node in enumerate(nodes, 1) if not self._holds(rows[:count])), None)

    def _check(self) -> None:
        parsed = self.template.parsed
        if (node := self._first_fault()) == -1:
            raise ValueError(f"the template cannot have the target's unit; {_PURE}")
        if node is not None:
            raise parsed.error("the template's units do not agree", node, _PURE + _ABSOLUTE * self._is_made_absolute)
        for function, name in enumerate(parsed.unknowns):
            if (own := self._of_function(function)) is not None and (lacking := own.lacking()) is not None:
                what = f"the unit of {name}, {product_text(own.names, own.target)!r},"
                raise self.units.lack_of(lacking, what, "its arguments")

    def _of_function(self, function: int) -> Dimensions | None:
        (rows, _, calls), n_bases = self._open, len(self.dimensions.names)
        own, inverse = np.array(calls[function]), _inverse(rows[:, n_bases:])
        if np.abs(own[:, n_bases:] - own[:, n_bases:] @ inverse @ rows[:, n_bases:]).max() > _TOLERANCE:
            return None
        dimensions = (own[:, :n_bases] - own[:, n_bases:] @ inverse @ rows[:, :n_bases])[:, :-1]
        if np.abs(120 * dimensions - np.round(120 * dimensions)).max(initial=0) > 1e-5:  # It hangs on an exponent.
            return None
        *arguments, result = np.round(120 * dimensions) / 120
        plain = self.units.dimensions
        return Dimensions(plain.names, np.column_stack(arguments), result, plain.constants)


def _is_zero(token: Any) -> bool:
    """Zero is zero in every unit."""
    return isinstance(token, float) and not token


def _inverse(matrix: np.ndarray) -> np.ndarray:
    return np.linalg.pinv(matrix, 1e-9) if matrix.size else matrix.T
