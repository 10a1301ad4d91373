"""A template on the columns of a table."""

import itertools
import warnings
from collections.abc import Callable, Mapping, Sequence, Sized
from functools import cached_property
from typing import Any

import numpy as np

from pymoo_mogp._gaps import without_gaps
from pymoo_mogp.fitting.curves.fitter import Rows
from pymoo_mogp.fitting.curves.layout import Layout, is_column, is_constant
from pymoo_mogp.fitting.levenberg_marquardt import MOST_NODES
from pymoo_mogp.templates.doubts import doubts_about
from pymoo_mogp.templates.labels import Labels, codes_of, labels_in, plain_label
from pymoo_mogp.templates.parsing import Call, Parsed, parse_template
from pymoo_mogp.trees.evaluation.cases import Cases, column_names
from pymoo_mogp.trees.primitives import Primitives
from pymoo_mogp.trees.printing import quoted
from pymoo_mogp.trees.rewriting.tokens import Tokens, arities_of

# Of all named constants, and of those that differ by any column but the one that has the most.
MAX_VALUES, MAX_DENSE_VALUES = 10_000, 500


class TooLarge(ValueError):
    """Calls within calls multiply."""


class Template:
    """`given` has the table's columns, and the functions that the unknown ones are made of.

    A coded table is all numbers. A column that only names groups holds each row's place among its `labels`, and one
    that the template does not use holds 0.
    """

    def __init__(self, parsed: Parsed, given: Primitives, labels: Mapping[str, Sequence[Any]]) -> None:
        self.parsed, self.given, self.columns = parsed, given, given.variables
        self.indexes = list(dict.fromkeys(column for column in parsed.constants.values() if column is not None))
        self.numbers = {token for token in parsed.tokens if is_column(token)}
        self.labels: dict[str, Labels] = {
            self.columns[each]: tuple(map(plain_label, labels[self.columns[each]])) for each in self.indexes
        }
        groupings = (-1 if column is None else self.indexes.index(column) for column in parsed.constants.values())
        self.layout = layout = Layout(tuple(groupings), tuple(map(len, self.labels.values())))
        if layout.n_values > MAX_VALUES or layout.n_values - layout.blocks.size > MAX_DENSE_VALUES:
            raise ValueError(
                f"a template may have {MAX_VALUES:,} values to fit, of which {MAX_DENSE_VALUES} may differ by a second "
                f"column, and this one has {layout.n_values:,}: "
                + ", ".join(f"{column!r} has {len(labels):,} labels" for column, labels in self.labels.items())
            )

    @classmethod
    def on(cls, text: str, given: Primitives, X: Any, labels: Any = None) -> "Template":
        """Without `labels` the template is new: they are those of `X`, and doubtful names get a warning."""
        parsed = read_template(text, given)
        indexes = {column for column in parsed.constants.values() if column is not None}
        if labels is None:
            for doubt in doubts_about(parsed, given.variables):
                warnings.warn(doubt, stacklevel=3)
            columns = _columns(X, given.variables, indexes)
            labels = {given.variables[each]: labels_in(given.variables[each], columns[each]) for each in indexes}
        for name in (given.variables[each] for each in indexes):
            own = labels.get(name) if isinstance(labels, Mapping) else None
            if (
                not isinstance(own, Sized)
                or isinstance(own, str | Mapping | set)
                or not 0 < len(labels_in(name, own)) == len(own)
            ):
                raise ValueError(f"labels must have a list of different labels for the column {name!r}")
        return cls(parsed, given, labels)

    @classmethod
    def free(cls, given: Primitives) -> "Template":
        """One unknown function of all columns."""
        tokens = Call(0, len(given.variables)), *range(len(given.variables))
        return cls(Parsed("", tokens, (), {}, {"f": len(given.variables)}, ()), given, {})

    @property
    def text(self) -> str:
        return self.parsed.text

    @cached_property
    def names(self) -> list[str]:
        """Of the named constants, as the template has them."""
        constants = self.parsed.constants.items()
        return [name if column is None else f"{name}[{quoted(self.columns[column])}]" for name, column in constants]

    @cached_property
    def value_names(self) -> list[str]:
        return [
            name if column is None else f"{name}[{label}]"
            for name, column in self.parsed.constants.items()
            for label in ([None] if column is None else self.labels[self.columns[column]])
        ]

    @cached_property
    def primitives(self) -> Primitives:
        """Of the whole formula. A constant that differs by group is one more variable."""
        own = arities_of(self.given)
        more = [
            each for each in dict.fromkeys((*self.parsed.tokens, "+", "*")) if isinstance(each, str) and each not in own
        ]
        spread = [self.names[constant] for constant in self.layout.grouped]
        spread = [name + "'" * (name in self.columns) for name in spread]
        return Primitives([*self.given.functions, *more], [*self.columns, *spread])

    @cached_property
    def sets(self) -> tuple[Primitives, ...]:
        """Of each unknown function. A parameter is named like its first argument, if that is a name."""
        parameters: dict[int, list[str]] = {}
        taken = {*self.columns, *self.parsed.constants}
        for function, arguments in self.calls(lambda _, __: (0.0,))[1]:  # The leftmost comes last.
            spare = (name for end in ("", *range(2, 99)) for letter in "uvw" if (name := f"{letter}{end}") not in taken)
            names: list[str] = []
            for token, *rest in arguments:
                own = None if rest or type(token) is not int else self._name_of(token)
                names.append(next(spare) if own is None or own in names else own)
            parameters[function] = names
        functions, constants = self.given.functions, self.given.given_constants
        return tuple(Primitives(functions, names, constants) for _, names in sorted(parameters.items()))

    @property
    def genome(self) -> Any:
        """The primitives of an individual. Where nothing is unknown, it has one tree that plays no part."""
        sets = self.sets or (Primitives(["+"], ["unused"], None),)
        return sets if len(sets) > 1 else sets[0]

    def _name_of(self, token: int) -> str:
        if token < 0:
            return list(self.parsed.constants)[~token]
        written = (self.text[start:end] for start, end, column in self.parsed.spans if column == token)
        return next((name for name in written if not name.startswith("`")), self.columns[token])

    def arity_of(self, token: Any) -> int:
        return token.arity if isinstance(token, Call) else arities_of(self.primitives).get(token, 0)

    def form(self, bodies: Sequence[Tokens], tokens: Tokens = ()) -> Tokens:
        """With these formulas of their parameters in the place of the unknown functions, in `tokens` if given."""
        return self.calls(lambda function, _: bodies[function], tokens)[0]

    def calls(
        self, body_of: Callable[[int, int], Tokens], tokens: Tokens = ()
    ) -> tuple[Tokens, list[tuple[int, list[Tokens]]]]:
        """The form, and each call's function and arguments. `body_of` gets a function, and its call's number."""
        arities, stack, calls = arities_of(self.primitives), list[Tokens](), list[tuple[int, list[Tokens]]]()
        for token in reversed(tokens or self.parsed.tokens):
            if isinstance(token, Call):
                arguments = [stack.pop() for _ in range(token.arity)]
                body, part = body_of(token.function, len(calls)), list[Any]()
                for each in body:
                    part += arguments[each] if is_column(each) else (each,)
                    if len(part) > MOST_NODES:
                        raise TooLarge(f"with these functions the template has over {MOST_NODES:,} nodes")
                calls.append((token.function, arguments))
                stack.append(tuple(part))
            else:
                stack.append((token, *itertools.chain(*[stack.pop() for _ in range(arities.get(token, 0))])))
        return stack[0], calls

    def coded(self, X: Any, has_codes: bool = False) -> np.ndarray:
        """`X` has the columns by name, or else all of them in order. With `has_codes` it names groups by position."""
        columns = _columns(X, self.columns, {*self.numbers, *self.indexes})
        table = np.zeros((len(next(iter(columns.values()), _any_column(X))), len(self.columns)))
        for place, values in columns.items():
            name = self.columns[place]
            if place not in self.numbers:
                table[:, place] = codes_of(name, values, self._codes(name) if has_codes else self.labels[name])
                continue
            try:
                if (array := np.asarray(without_gaps(repr(name), values))).dtype.kind == "c":
                    raise ValueError("they are complex")
                table[:, place] = array.astype(
                    str if array.dtype == np.float32 and name in self.labels else array.dtype
                )
            except (TypeError, ValueError) as error:
                hint = f"a constant for each of its labels is written like A[{quoted(name)}]"
                raise ValueError(f"the column {name!r} must hold numbers ({error}); {hint}") from None
        return table

    def decoded(self, table: np.ndarray) -> dict[str, Any]:
        """The reverse of `coded`."""
        columns: dict[str, Any] = dict(zip(self.columns, table.T, strict=True))
        for place, name in ((each, self.columns[each]) for each in self.indexes if each not in self.numbers):
            columns[name] = np.array(self.labels[name], object)[table[:, place].astype(int)]
        return columns

    def rows(self, table: np.ndarray) -> Rows:
        """Of a coded table."""
        codes = np.empty((len(self.indexes), len(table)), np.int64)
        for own, place, (name, labels) in zip(codes, self.indexes, self.labels.items(), strict=True):
            own[:] = codes_of(name, table[:, place], labels if place in self.numbers else self._codes(name))
        whole = np.hstack([table, np.zeros((len(table), len(self.layout.grouped)))])
        return Rows(self.primitives, self.layout, Cases(whole, whole.shape[1]), codes)

    def _codes(self, column: str) -> Labels:
        return tuple(range(len(self.labels[column])))

    def __reduce__(self) -> tuple[Any, ...]:
        return Template, (self.parsed, self.given, self.labels)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Template) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self.text)

    @property
    def _key(self) -> tuple[Any, ...]:
        return self.text, self.columns, self.labels


def read_template(text: str, given: Primitives) -> Parsed:
    if not isinstance(given, Primitives) or given.is_typed or not given.is_flat or given.has_side_effects:
        raise TypeError("a template needs Primitives on floats, without types, side effects or defined functions")
    return parse_template(text, given.variables, given.layout[: len(given.functions)])


def numbered(bodies: Sequence[Tokens], first: int, is_free: Any = None) -> tuple[list[Tokens], list[float]]:
    """Their numbers, or those that `is_free` marks, become the constants from `first` on, and are returned too."""
    values, flags = list[float](), itertools.repeat(True) if is_free is None else iter(is_free)

    def freed(token: Any) -> Any:
        if not isinstance(token, float) or not next(flags):
            return token
        values.append(token)
        return ~(first + len(values) - 1)

    return [tuple(map(freed, body)) for body in bodies], values


def with_numbers(body: Tokens, first: int, values: Sequence[float]) -> Tokens:
    """The reverse of `numbered`."""
    return tuple(values[~token - first] if is_constant(token) else token for token in body)


def _any_column(X: Any) -> Any:
    return next(iter(X.values())) if isinstance(X, Mapping) else X


def _columns(X: Any, names: Sequence[str], wanted: set[int]) -> dict[int, Any]:
    given = column_names(X)
    if given and (isinstance(X, Mapping) or all(isinstance(name, str) for name in given)):
        for name in (names[place] for place in sorted(wanted)):
            if given.count(name) != 1:
                problem = "more than one column" if name in given else "no column"
                raise ValueError(f"X has {problem} named {name!r}; its columns are {given!r:.300}")
        columns = {place: X[names[place]] for place in sorted(wanted)}
        if len({np.shape(column) for column in columns.values()}) > 1 or any(np.ndim(c) != 1 for c in columns.values()):
            raise ValueError("the columns of X must be flat, and equally long")
        return columns
    table = X if hasattr(X, "iloc") or isinstance(X, np.ndarray) else np.asarray(X, object)
    if table.ndim != 2 or table.shape[1] != len(names):
        raise ValueError(f"X must have one row a case and {len(names)} column(s); its shape is {table.shape}")
    return {place: (table.iloc if hasattr(table, "iloc") else table)[:, place] for place in sorted(wanted)}
