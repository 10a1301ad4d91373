"""What units demand of a template, and which its constants then have. A named constant may have any."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from pymoo_mogp.fitting.curves.layout import is_constant
from pymoo_mogp.regression.units import Units, for_each_column, product_text
from pymoo_mogp.templates.parsing import Call
from pymoo_mogp.templates.template import Template, numbered, read_template
from pymoo_mogp.trees.analysis.dimensions import Dimensions, Measured, dimension_of_call
from pymoo_mogp.trees.builtin import BUILTIN_NAMED
from pymoo_mogp.trees.rewriting.reading import UFUNCS
from pymoo_mogp.trees.rewriting.tokens import Tokens, arities_of

_TOLERANCE = 1e-7
_PURE = "numbers in a template are pure, so give one that has a unit a name, and fix it by equal bounds"


class _Equations(NamedTuple):
    """Each row is a dimension that must vanish: a known part, and a multiple of each unknown one.

    The unknowns are the constants', and then others that may be anything. `calls` has the dimensions of each unknown
    function's arguments and of its result.
    """

    rows: np.ndarray
    nodes: list[int]
    calls: dict[int, list[np.ndarray]]


class TemplateUnits:
    """`converted` is the template with the conversions of its columns written out."""

    def __init__(self, template: Template, X_units: Any, y_units: Any, constant_units: Any) -> None:
        self.template, self.used = template, sorted(template.numbers)
        names = [template.columns[column] for column in self.used]
        if X_units is not None:  # A column of labels needs no unit.
            if isinstance(X_units, Mapping) or hasattr(X_units, "to_dict"):
                X_units = {name: None for name in template.columns if name not in names} | dict(X_units)
            given = for_each_column("X_units", X_units, template.columns)
            X_units = [given[column] for column in self.used]
        self.units = Units(names, X_units, y_units, constant_units, has_named=True)
        self.dimensions, self.readings = self.units.dimensions, self.units.readings
        self._open = self._equations(template.parsed.tokens, len(template.names), self._generic_values())
        self._check()
        self.converted = self._converted()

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
        return ["" if np.isnan(each).any() else self.units.text_of(each) for each in dimensions]

    def _generic_values(self) -> list[float]:
        """Exponents that are not yet fitted are taken to be unlike each other, and not round."""
        return np.random.default_rng(0).uniform(1, 2, len(self.template.names)).tolist()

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
                stack.append((next(spare) if _is_zero(token) else none, token))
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
                if rule == "power" and numbers[1] is not None and not np.isfinite(numbers[1]):
                    result, must_vanish = next(spare), [arguments[1][0]]
                else:
                    result, must_vanish = dimension_of_call(rule, arguments, none)
                is_known = is_builtin and token in UFUNCS and None not in numbers
                stack.append((result, float(UFUNCS[token](*numbers)) if is_known else None))
            rows, nodes = rows + must_vanish, nodes + [node] * len(must_vanish)
        return _Equations(np.array([*rows, stack[0][0] - known(self.dimensions.target)]), [*nodes, -1], calls)

    def _check(self) -> None:
        (rows, nodes, _), parsed, n_bases = self._open, self.template.parsed, len(self.dimensions.names)
        for count, node in enumerate(nodes, 1):
            known, multiples = rows[:count, :n_bases], rows[:count, n_bases:]
            if np.abs(known - multiples @ _inverse(multiples) @ known).max(initial=0) <= _TOLERANCE:
                continue
            if node < 0:
                raise ValueError(f"the template cannot have the target's unit; {_PURE}")
            raise parsed.error("the template's units do not agree", node, _PURE)
        for function, name in enumerate(parsed.unknowns):
            if (own := self._of_function(function)) is not None and (lacking := own.lacking()) is not None:
                what = f"the unit of {name}, {self.units.text_of(own.target)!r},"
                raise self.units.lack_of(lacking, what, "its arguments")

    def _of_function(self, function: int) -> Dimensions | None:
        (rows, _, calls), n_bases = self._open, len(self.dimensions.names)
        own, inverse = np.array(calls[function]), _inverse(rows[:, n_bases:])
        if np.abs(own[:, n_bases:] - own[:, n_bases:] @ inverse @ rows[:, n_bases:]).max() > _TOLERANCE:
            return None
        dimensions = own[:, :n_bases] - own[:, n_bases:] @ inverse @ rows[:, :n_bases]
        if np.abs(120 * dimensions - np.round(120 * dimensions)).max(initial=0) > 1e-5:  # It hangs on an exponent.
            return None
        *arguments, result = np.round(120 * dimensions) / 120
        return Dimensions(self.dimensions.names, np.column_stack(arguments), result, self.dimensions.constants)

    def _converted(self) -> Template:
        template, (factors, offsets) = self.template, (part.tolist() for part in self.units.conversion)
        if not self.units.conversion.is_needed:
            return template
        text = template.text
        for start, end, column in reversed(template.parsed.spans):
            factor, offset, name = factors[place := self.used.index(column)], offsets[place], text[start:end]
            name = f"({name} + {offset!r})" if offset else name
            text = text[:start] + (name if factor == 1 else f"({factor!r}*{name})") + text[end:]
        text = text if factors[-1] == 1 else f"({text})/{factors[-1]!r}"
        text = f"{text} - {offsets[-1]!r}" if offsets[-1] else text
        return Template(read_template(text, template.given), template.given, template.labels)


def _is_zero(token: Any) -> bool:
    """Zero is zero in every unit."""
    return isinstance(token, float) and not token


def _inverse(matrix: np.ndarray) -> np.ndarray:
    return np.linalg.pinv(matrix, 1e-9) if matrix.size else matrix.T
