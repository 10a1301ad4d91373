"""A table of any values, on which a subtree that many trees share is computed once."""

import hashlib
import threading
from collections import OrderedDict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pymoo_mogp.trees.evaluation.calls import variable_check
from pymoo_mogp.trees.evaluation.cases import column_names, named_columns
from pymoo_mogp.trees.evaluation.routines import constant_of, routines_of
from pymoo_mogp.trees.evaluation.values import IMMUTABLE, NUMBER_BYTES, collect, own_copy, size_of
from pymoo_mogp.trees.grammar import SymbolSet
from pymoo_mogp.trees.kinds import NUMBER_TYPES, holds_items, is_number, type_name
from pymoo_mogp.trees.nodes import CALL, CONSTANTS, FOREIGN, NODE, VARIABLE
from pymoo_mogp.trees.walking import children_of

# A node's values on all rows together may take this many times the limit on one, and as many times the table's size.
_LIMITS_IN_A_COLUMN = 16
# The key of a subtree is its code, so the work on keys would grow with the square of a larger one's size.
_MOST_NODES_REMEMBERED = 1000
_ENTRY_BYTES = 300
_OPEN = object()


def rows_of(X: Any, variables: Sequence[str]) -> np.ndarray:
    """The table as an array of objects, with one row a case. Its entries stay whole, whatever they are."""
    if isinstance(X, np.ndarray) and X.ndim == 2 and X.shape[1] == len(variables) and X.dtype.kind not in "mM":
        return X.astype(object)
    X = list(X) if isinstance(X, Iterator) else X
    columns = named_columns(variables, X)
    if columns is None and len(names := column_names(X)) == len(variables) and not isinstance(X, Mapping):
        columns = [X[name] for name in names] if len({*names}) == len(names) else None
    if columns is not None:
        entries = [_entries(column, f"the column {name!r}") for name, column in zip(variables, columns, strict=True)]
        if len(lengths := {*map(len, entries)}) > 1:
            raise ValueError(f"the columns of X must be equally long, but have {sorted(lengths)} entries")
        rows: list[Any] = [*zip(*entries, strict=True)]
    else:
        rows = [_entries(row, "each row") for row in _entries(X, "X")]
    table = np.empty((len(rows), len(variables)), object)
    for number, row in enumerate(rows):
        if len(row) != len(variables):
            hint = "; with one variable, write [[value] for value in values]" * (len(variables) == 1)
            raise ValueError(f"row {number} of X has {len(row)} entries, not one for each of {list(variables)}{hint}")
        table[number] = np.fromiter(row, object, len(row))
    return table


def _entries(values: Any, what: str) -> list[Any]:
    if isinstance(values, str | bytes | Mapping | set | frozenset) or not isinstance(values, Iterable):
        raise ValueError(
            f"X must be a list of rows with one entry a variable, a dict of columns or a data frame, "
            f"so {what} cannot be {values!r:.60}"
        )
    if hasattr(values, "to_pylist"):
        return values.to_pylist()
    # `tolist` makes ints of nanoseconds.
    is_plain = isinstance(values, np.ndarray) and values.ndim == 1 and values.dtype.kind not in "mM"
    return values.tolist() if is_plain else list(values)  # type: ignore[attr-defined]


def needs_objects(primitives: SymbolSet, X: Any) -> bool:
    """Whether the trees run in Python on this table. Where a variable's type is a label, its values decide."""
    if primitives.runs_in_python or not primitives.has_labels:
        return primitives.runs_in_python
    if isinstance(X, np.ndarray) and X.dtype.kind in "fiub":
        return X.ndim > 2
    try:
        return not all(map(is_number, rows_of(X, primitives.variables).flat))
    except ValueError:  # Whoever reads it as numbers says what is wrong.
        return False


@dataclass(slots=True)
class _Entry:
    """A subtree's values. Those of rows that no choice has sent to it yet are open."""

    values: list[Any]
    is_whole: bool
    n_bytes: int


class ObjectTable:
    """Remembers the subtrees that were used last, in about `cache_bytes`. A copy starts with none."""

    def __init__(self, rows: np.ndarray, primitives: SymbolSet, cache_bytes: int = 0) -> None:
        self.X, self.n_rows, self.dtype = rows, len(rows), np.dtype(float)
        self._primitives, self._cache_bytes = primitives, cache_bytes
        self._columns: list[list[Any]] = [[*map(own_copy, column)] for column in rows.T.tolist()]
        for column, name, kind in zip(self._columns, primitives.variables, primitives.variable_types, strict=True):
            if _has_iterators(column):
                raise ValueError(f"the column {name!r} holds iterators, which the first tree would use up; give lists")
            # None and NaN may mark a gap.
            if holds_items(kind) and (numbers := [each for each in column if is_number(each) and each == each]):
                raise ValueError(
                    f"the variable {name!r} is a {type_name(kind)}, but X gives it the number {numbers[0]}; "
                    "a row has one entry for each variable"
                )
            column[:] = map(check, column) if (check := variable_check(kind, name)) else column
        table_bytes = sum(size_of(value) for column in self._columns for value in column)
        self._most_bytes = _LIMITS_IN_A_COLUMN * (primitives.max_bytes + table_bytes)
        self._entries: OrderedDict[bytes, _Entry] = OrderedDict()
        self._n_bytes, self._lock = 0, threading.Lock()

    def values(self, nodes: np.ndarray) -> list[Any]:
        """The outputs of the `Tree` with these nodes. They may be shared, so they must not be changed."""
        if not self._primitives.has_side_effects:
            return _Walk(self, nodes).values(0, range(self.n_rows))
        main = routines_of(nodes, self._primitives, True)[""]
        # A generator makes a RuntimeError of a primitive's StopIteration.
        return [*(main([own_copy(column[row]) for column in self._columns]) for row in range(self.n_rows))]

    def _recall(self, key: bytes) -> _Entry | None:
        with self._lock:
            if (entry := self._entries.get(key)) is not None:
                self._entries.move_to_end(key)
            return entry

    def _remember(self, key: bytes, entry: _Entry) -> None:
        if _has_iterators(entry.values):  # Their first reader uses them up.
            return
        with self._lock:
            if (old := self._entries.pop(key, None)) is not None:
                self._n_bytes -= old.n_bytes
            if entry.n_bytes <= self._cache_bytes:
                self._entries[key], self._n_bytes = entry, self._n_bytes + entry.n_bytes
            while self._n_bytes > self._cache_bytes:
                self._n_bytes -= self._entries.popitem(last=False)[1].n_bytes

    def __reduce__(self) -> tuple[Any, ...]:
        return ObjectTable, (self.X, self._primitives, self._cache_bytes)

    def __deepcopy__(self, memo: Any) -> "ObjectTable":
        return self


class _Walk:
    """One tree's way over the table. A branch runs only on the rows that choose it, as it would row by row."""

    def __init__(self, table: ObjectTable, nodes: np.ndarray) -> None:
        self.table, self.primitives, self.code = table, table._primitives, nodes.tobytes()
        self.indices, self.lengths, self.numbers = zip(*nodes.tolist(), strict=True)
        self.routines = routines_of(nodes, self.primitives, True, 1) if self.primitives.defined else {}
        # Before each node, how many calls there are and how many nodes whose values may differ from time to time.
        self.n_calls = self.n_random = None
        if self.routines:
            self.functions = hashlib.blake2b(self.code[self.lengths[0] * NODE.itemsize :], digest_size=17).digest()
            self.n_calls = _counted(self.primitives.symbols["opcode"][nodes["symbol"]] == CALL)
        if self.primitives.is_random.any():
            self.n_random = _counted(self.primitives.is_random[nodes["symbol"]])

    def values(self, node: int, rows: Sequence[int]) -> list[Any]:
        table, symbol = self.table, self.primitives.layout[self.indices[node]]
        is_all = len(rows) == table.n_rows
        if symbol.opcode in CONSTANTS:
            return [constant_of(symbol, self.numbers[node])] * len(rows)
        if symbol.opcode == VARIABLE:
            values = (
                table._columns[symbol.column] if is_all else [*map(table._columns[symbol.column].__getitem__, rows)]
            )
            is_widened = symbol.returns is float and self.primitives.variable_types[symbol.column] is not float
            return [*map(variable_check(float, symbol.name), values)] if is_widened else values  # type: ignore[arg-type]
        if (key := self._key(node)) is None:
            return self._computed(node, rows)[0]
        entry = table._recall(key)
        if entry is None and is_all:
            values, n_bytes = self._computed(node, rows)
            table._remember(key, _Entry(values, True, _ENTRY_BYTES + len(key) + 8 * len(rows) + n_bytes))
            return values
        entry = entry or _Entry([_OPEN] * table.n_rows, False, _ENTRY_BYTES + len(key) + 8 * table.n_rows)
        if not entry.is_whole and (missing := [row for row in rows if entry.values[row] is _OPEN]):
            values, n_bytes = self._computed(node, missing)
            entry = _Entry(entry.values.copy(), is_all, entry.n_bytes + n_bytes)
            for row, value in zip(missing, values, strict=True):
                entry.values[row] = value
            table._remember(key, entry)
        return entry.values if is_all else [*map(entry.values.__getitem__, rows)]

    def _key(self, node: int) -> bytes | None:
        end = node + self.lengths[node]
        is_random = self.n_random is not None and self.n_random[end] > self.n_random[node]
        if is_random or end - node > _MOST_NODES_REMEMBERED or not self.table._cache_bytes:
            return None
        code = self.code[node * NODE.itemsize : end * NODE.itemsize]
        return code + self.functions if self.n_calls and self.n_calls[end] > self.n_calls[node] else code

    def _computed(self, node: int, rows: Sequence[int]) -> tuple[list[Any], int]:
        """The values, and about their bytes."""
        symbol, call = self.primitives.layout[self.indices[node]], self.primitives.python_calls[self.indices[node]]
        children = [*children_of(self.lengths, node)]
        if symbol.opcode > FOREIGN and len(children) == 3:
            values = self._chosen([*map(call, self.values(children[0], rows))], children[1:], rows)
        else:
            columns = [self.values(child, rows) for child in children]
            if symbol.opcode == FOREIGN:
                return call.on_columns(columns, len(rows), self.table._most_bytes)
            if symbol.opcode != CALL:
                values = map(call, *columns)
            else:
                values = map(self.routines[symbol.name], zip(*columns, strict=True) if columns else [()] * len(rows))
                values = map(check, values) if (check := variable_check(symbol.returns, symbol.name)) else values
        if symbol.returns in NUMBER_TYPES:
            return [*values], NUMBER_BYTES * len(rows)
        kept, most = list[Any](), self.table._most_bytes
        return kept, collect(values, kept, len(rows), most, most, symbol.name)

    def _chosen(self, tests: list[bool], branches: list[int], rows: Sequence[int]) -> Iterable[Any]:
        parts = [[row for row, test in zip(rows, tests, strict=True) if test is side] for side in (True, False)]
        yes, no = (iter(self.values(node, part) if part else ()) for node, part in zip(branches, parts, strict=True))
        return [next(yes) if test else next(no) for test in tests]


def _has_iterators(values: list[Any]) -> bool:
    return any(issubclass(kind, Iterator) for kind in {*map(type, values)} - IMMUTABLE)


def _counted(marks: np.ndarray) -> list[int]:
    return [0, *np.cumsum(marks).tolist()]
