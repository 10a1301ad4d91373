"""How a template's units are made to agree, and which its constants then have. A named constant may have any."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from pymoo_mogp.regression.templates.balance import Balance
from pymoo_mogp.regression.templates.conversion import converted
from pymoo_mogp.regression.templates.factors import evident_numbers, fewest_factors, size_of
from pymoo_mogp.regression.templates.sums import balanced_zeros, beside_columns
from pymoo_mogp.regression.units import Units, for_each_column, plainest_product, product_text
from pymoo_mogp.templates.knowledge import bounds_of
from pymoo_mogp.templates.template import Template
from pymoo_mogp.trees.analysis.dimensions import Dimensions
from pymoo_mogp.trees.builtin import BUILTIN_NAMED

PURE = "numbers in a template are pure, so give one that has a unit a name, and fix it by equal bounds"
_ABSOLUTE = ". A temperature that has to be absolute in one place is so in all, unless its unit is delta_degC"
_ARGUMENT = "exponents and the arguments of exp, log and sin must be pure, as in log(c/c0); "
_READING = ". One that is added to degrees or a percentage has that unit, so convert the sum, as in (a - 90)*pi/180"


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
        self.fixed = np.where(low == high, low, np.nan)
        # Exponents that are not yet fitted are taken to be unlike each other, and not round.
        self._values = np.where(low == high, low, np.random.default_rng(0).uniform(1, 2, len(low))).tolist()
        self._tokens, self.readings, own = template.parsed.tokens, units.readings, units.dimensions
        # These have a column for each place: the used columns, the target, and the units that constants may have.
        self.given = np.vstack([np.column_stack([own.columns, own.target, own.constants]), np.log(units.factors)])
        self.is_pure: np.ndarray = (self.given[:-1] == 0).all(axis=0)
        columns, zeros = [*self.used, len(template.columns)], np.zeros(len(template.columns) + 1)
        zeros[columns] = units.conversion.offsets
        self.beside = [(columns.index(column), signs) for column, signs in beside_columns(template)]
        self._read_numbers(zeros[columns])
        self.is_scaled, self.converting = self._fewest_conversions()
        zeros[columns] *= ~self.is_scaled
        zeros, self._zeros = balanced_zeros(template, zeros, self.fixed)
        self._read_numbers(zeros[columns])
        self.balance = self.balanced(self.is_scaled, self.converting)
        factors = np.where(self.is_scaled, units.conversion.factors, 1.0)
        offsets = units.conversion.offsets * (zeros[columns] == 0)
        self.is_made_absolute = bool(offsets.any())
        self._check()
        *pairs, last = zip(factors.tolist(), offsets.tolist(), strict=True)
        self.converted = converted(template, dict(zip(self.used, pairs, strict=True)), last)

    def _read_numbers(self, zeros: np.ndarray) -> None:
        """A number in a sum with a column in °C, degrees or % has that unit. Beside the last two, 1 and π are pure."""
        tokens, n = self._tokens, len(zeros)
        self.lends_unit = (zeros != 0) | (self.is_pure[:n] & (self.units.conversion.factors != 1))
        self.read_in = {
            node: place
            for place, signs in self.beside
            for node in signs
            if self.lends_unit[place] and isinstance(tokens[node], float)
            if abs(tokens[node]) not in ((0,) if zeros[place] else (0, 1, np.pi))
        }

    def free_numbers(self) -> list[int]:
        """The nodes of those that may convert."""
        numbers = ((node, token) for node, token in enumerate(self._tokens) if isinstance(token, float))
        return [node for node, number in numbers if abs(number) not in (0, 1) and node not in self.read_in]

    def _fewest_conversions(self) -> tuple[np.ndarray, list[int]]:
        """Which columns, and whether the target, need a factor; and the nodes of the numbers that are one."""
        needed, nodes = self.units.conversion.factors != 1, self.free_numbers()
        if not needed.any():
            return needed, []

        def parts(chosen: np.ndarray) -> tuple[np.ndarray, list[int]]:
            return chosen[: len(needed)], [*itertools.compress(nodes, chosen[len(needed) :])]

        count = len(needed) + len(nodes)
        none_and_each = np.eye(count + 1, count, -1, dtype=bool)
        misfits = np.array([self.balanced(*parts(chosen)).solved()[1][:, -1] for chosen in none_and_each])
        sizes = np.zeros(len(self.template.columns) + 1)
        sizes[[*self.used, -1]] = (self.given[-1] * self.is_pure)[: len(needed)]
        numbers = [self._tokens[node] for node in nodes]
        is_evident = np.isin(nodes, evident_numbers(self.template, sizes, nodes))
        found = fewest_factors(misfits[0], (misfits[1:] - misfits[0]).T, numbers, is_evident)
        return (needed, []) if found is None else parts(found)

    def balanced(self, is_scaled: np.ndarray, converting: Sequence[int], resized: Sequence[int] = ()) -> Balance:
        """Once these columns have their factors, and the numbers at these nodes are factors, or of another size."""
        matrix, n, numbers = self.given.copy(), len(self.used), np.zeros((len(self.given), len(self._tokens)))
        numbers[:, [*self.read_in]] = self.given[:, [*self.read_in.values()]]
        numbers[-1, converting] = [size_of(self._tokens[node], self.given[-1]) for node in converting]
        numbers[-1, [*resized]] = 1.0
        matrix[-1, : n + 1] *= ~is_scaled
        constants = np.column_stack([matrix[:, n + 1 :], np.eye(len(matrix))[:, -1]])
        dimensions = Dimensions((*self.units.dimensions.names, "size"), matrix[:, :n], matrix[:, n], constants)
        return Balance(self.template, dimensions, numbers, self._values)

    def of_function(self, function: int) -> dict[str, Any]:
        """The arguments of `Rules` for an unknown function; none unless the template tells all its dimensions."""
        if (own := self._of_function(function)) is None:
            return {}
        texts = [[product_text(own.names, each) for each in part.T] for part in (own.columns, own.constants)]
        return {"X_units": texts[0], "y_units": product_text(own.names, own.target), "constant_units": texts[1] or None}

    def texts(self, dimensions: np.ndarray) -> list[str]:
        """For the rows of `Balance.of_constants`. Each is made of the fewest of the units that were given."""
        read, n, known = self.units.read, len(self.used), dict[str, np.ndarray]()
        for place in (n, *range(n), *range(n + 1, len(read))):
            name = read[place].text if not read[place].offset else "K" if read[place].scale == 1 else "°R"
            known.setdefault(name, self.given[:, place])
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

    def _check(self) -> None:
        parsed, has_pure_readings = self.template.parsed, self.is_pure[[*self.read_in.values()]].any()
        advice = PURE + _ABSOLUTE * self.is_made_absolute + _READING * bool(has_pure_readings)
        if (node := self.balance.first_fault()) == -1:
            raise ValueError(f"the template cannot have the target's unit; {advice}")
        if node is not None:
            token = self._tokens[node]
            needs_pure = token in BUILTIN_NAMED and BUILTIN_NAMED[token].units in ("none", "power")
            raise parsed.error("the template's units do not agree", node, _ARGUMENT * needs_pure + advice)
        for function, name in enumerate(parsed.unknowns):
            if (own := self._of_function(function)) is not None and (lacking := own.lacking()) is not None:
                what = f"the unit of {name}, {product_text(own.names, own.target)!r},"
                raise self.units.lack_of(lacking, what, "its arguments")

    def _of_function(self, function: int) -> Dimensions | None:
        parts = 120 * self.balance.of_function(function)
        # It may be open, or hang on an exponent.
        if np.isnan(parts).any() or np.abs((parts := parts[:, :-1]) - parts.round()).max(initial=0) > 1e-5:
            return None
        *arguments, result = parts.round() / 120
        plain = self.units.dimensions
        return Dimensions(plain.names, np.column_stack(arguments), result, plain.constants)
