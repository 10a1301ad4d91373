"""The rules that hold for a formula whatever its table: costs, nesting and directions."""

import functools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from pymoo_mogp._checks import suggestion, whole_number
from pymoo_mogp.regression.units import for_each_column
from pymoo_mogp.trees.analysis.monotonic import is_monotonic
from pymoo_mogp.trees.builtin import ALIASES
from pymoo_mogp.trees.grammar import Symbol
from pymoo_mogp.trees.primitives import Primitives
from pymoo_mogp.trees.tree import Tree, pack
from pymoo_mogp.trees.walking import fold


class FormRules:
    def __init__(self, primitives: Primitives, costs: Any, nesting: Any) -> None:
        self.primitives = primitives
        self.costs = np.ones(len(primitives.symbols), np.int64)
        for symbol, name, cost in self._by_function("costs", costs):
            self.costs[_forms_of(symbol, primitives)] = whole_number(f"the cost of {name!r}", cost, 1, 1000)
        self.nesting = [
            (outer, inner, whole_number(f"the nesting of {inner_name!r} in {name!r}", most, 0))
            for outer, name, limits in self._by_function("nesting", nesting)
            for inner, inner_name, most in self._by_function(f"nesting[{name!r}]", limits)
        ]

    @property
    def has_costs(self) -> bool:
        return bool((self.costs > 1).any())

    def cost(self, tree: Tree) -> int:
        return int(self.costs[tree.nodes["symbol"]].sum())

    def fault_of_nesting(self, tree: Tree) -> str | None:
        layout = self.primitives.layout
        for outer, inner, most in self.nesting:
            if _nesting(tree, outer, inner) > most:
                return f"nests {layout[inner].name!r} in {layout[outer].name!r} more than {most} time(s)"
        return None

    def _by_function(self, what: str, given: Any) -> list[tuple[int, str, Any]]:
        if given is not None and not isinstance(given, Mapping):
            raise TypeError(f"{what} must be a dict with the names of primitives as keys, not {given!r:.60}")
        names, entries = [symbol.name for symbol in self.primitives.layout[: len(self.primitives.functions)]], []
        for key, value in (given or {}).items():
            if (name := key if key in names else ALIASES.get(key)) not in names:
                raise ValueError(f"{what} names {key!r}, which is not among the primitives; {suggestion(key, names)}")
            entries.append((names.index(name), str(name), value))
        return entries


def directions_of(monotonic_cst: Any, columns: Sequence[str]) -> list[tuple[int, int]]:
    """The columns that have one, each with its sign."""
    signs = [] if monotonic_cst is None else for_each_column("monotonic_cst", monotonic_cst, columns, 0)
    if not all(sign in (-1, 0, 1) for sign in signs):
        raise ValueError(f"monotonic_cst must hold only -1, 0 and 1, not {monotonic_cst!r:.80}")
    return [(column, int(sign)) for column, sign in enumerate(signs) if sign]


def fault_of_direction(tree: Tree, directions: list[tuple[int, int]], ranges: np.ndarray) -> str | None:
    primitives = tree.primitives
    for column, sign in directions:
        if not is_monotonic(pack([tree], primitives), primitives.symbols, ranges, column, sign):
            return f"may {'fall' if sign > 0 else 'rise'} with {primitives.variables[column]!r}"
    return None


@functools.lru_cache(maxsize=256)
def _forms_of(function: int, primitives: Primitives) -> np.ndarray:
    first = primitives.layout[function]
    return np.array([(symbol.name, symbol.opcode) == (first.name, first.opcode) for symbol in primitives.layout])


def _nesting(tree: Tree, outer: int, inner: int) -> int:
    """The most `inner`s on a path from an argument of an `outer` to a leaf."""
    is_outer, is_inner = (_forms_of(each, tree.primitives)[tree.nodes["symbol"]].tolist() for each in (outer, inner))
    if not any(is_outer) or not any(is_inner):
        return 0

    def count(node: int, _: Symbol, __: float, arguments: list[tuple[int, int]]) -> tuple[int, int]:
        below, most = map(max, zip((0, 0), *arguments, strict=True))
        return below + is_inner[node], max(most, below * is_outer[node])

    return fold(tree.nodes, tree.primitives.layout, count)[1]
