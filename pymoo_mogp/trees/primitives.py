"""The set of symbols that trees are made of."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pymoo_mogp._checks import suggestion
from pymoo_mogp.trees.builtin import ALIASES, BUILTIN_INDEX, BUILTINS, PAPER_FUNCTIONS
from pymoo_mogp.trees.constants import Source, sources_of
from pymoo_mogp.trees.evaluation.foreign import take_failure
from pymoo_mogp.trees.grammar import Symbol, symbol_table, type_name
from pymoo_mogp.trees.nodes import CONSTANT, DISCRETE, FIRST_BUILTIN, FOREIGN, VARIABLE, tree_starts
from pymoo_mogp.trees.parsing import parse_nodes
from pymoo_mogp.trees.primitive import Primitive
from pymoo_mogp.trees.tree import Tree

MAX_SYMBOLS = 20_000


class Primitives:
    """The functions, variables and constants that trees are made of.

    The set is typed if `variables` or `constants` is a dict, if `returns` is given, or if a `Primitive` has types.

    Parameters
    ----------
    functions : list, default the paper's eight
        Each is a built-in's name, a callable, or a `Primitive`.
    variables : list of str, or dict of str to type, default ("x", "y")
        The names of a table's columns, in order.
    constants : default (-1.0, 1.0)
        A pair `(low, high)` gives real numbers, which start in that range and may be tuned beyond it. A `range` gives
        its integers, and a function of a NumPy `Generator` gives what it draws; neither kind is ever tuned. A dict
        gives one of these for each type, and otherwise constants have the type `float`. None leaves constants out.
    returns : type, optional
        The type of the root.

    Attributes
    ----------
    constants : tuple or None
        The range of the real constants of type `float`, if there are any.

    Examples
    --------
    >>> Primitives(["+", "*", "sin"], ["x"]).parse("sin(x)*2.0").size
    4
    >>> Primitives(["+", "square"], ["n"], constants=range(10)).parse("n**2 + 3")
    Tree('square(n) + 3')
    """

    def __init__(
        self,
        functions: Iterable[str | Callable[..., Any] | Primitive] = PAPER_FUNCTIONS,
        variables: Sequence[str] | Mapping[str, Hashable] = ("x", "y"),
        constants: Source | Mapping[Any, Source] | None = (-1.0, 1.0),
        returns: Hashable | None = None,
    ) -> None:
        for name, given in (("functions", functions), ("variables", variables)):
            if isinstance(given, str | set | frozenset) or not isinstance(given, Iterable):
                raise TypeError(f"{name} must be a list, not {given!r}")
        self.functions = tuple(map(_as_function, functions))
        self.variables = tuple(variables)
        self.constant_sources = sources_of(constants)
        reals = self.constant_sources.get(float)
        self.constants = reals.given if reals and isinstance(reals.given, tuple) else None
        self.is_typed = (
            returns is not None
            or isinstance(variables, Mapping)
            or isinstance(constants, Mapping)
            or any(isinstance(function, Primitive) and function.is_typed for function in self.functions)
        )
        self.returns = float if returns is None else returns
        self.layout = self._lay_out(variables)
        self._tabulate()
        self.smallest_size = int(self.symbols["smallest"][self.symbols["type"] == 0][0])
        # Sets with the same key number their symbols alike, so their trees can mix.
        self._key = repr([(s.name, s.opcode, [*map(type_name, (s.returns, *s.argument_types))]) for s in self.layout])
        self._addresses: dict[np.dtype, np.ndarray] = {}

    def parse(self, text: str) -> Tree:
        """The tree that prints as `text`. `x**2`, `x^2`, `-x` and `pi` are read too."""
        return Tree(self, parse_nodes(text, self, self.returns).tobytes())

    @property
    def given_constants(self) -> Any:
        """The argument `constants` that makes this set again."""
        given = {kind: source.given for kind, source in self.constant_sources.items()}
        return given.get(float) if set(given) <= {float} else given

    @property
    def paths(self) -> dict[str, str]:
        """How each function runs: "compiled", "numpy" (one call a block of rows) or "python" (one call a row)."""
        return {
            symbol.name: function.call(np.dtype(float)).path if isinstance(function, Primitive) else "compiled"
            for symbol, function in zip(self.layout, self.functions, strict=False)
        }

    def addresses(self, dtype: np.dtype) -> np.ndarray:
        """For each function, the address of its C entry point; 0 for a built-in."""
        if dtype not in self._addresses:
            entries = [f.call(dtype).address if isinstance(f, Primitive) else 0 for f in self.functions]
            self._addresses[dtype] = np.array(entries, np.int64)
        return self._addresses[dtype]

    def failure_at(self, forest: np.ndarray, node: int) -> BaseException:
        """The exception that a user's primitive raised at `node`, with a note that names the tree."""
        name = self.layout[forest[node]["symbol"]].name
        starts = tree_starts(forest)
        index = np.searchsorted(starts, node, side="right") - 1
        error = take_failure()
        tree = Tree(self, forest[starts[index] : starts[index + 1]].tobytes())
        error.add_note(f"raised by the primitive {name!r} in the tree {tree}")
        return error

    def _lay_out(self, variables: Sequence[str] | Mapping[str, Hashable]) -> tuple[Symbol, ...]:
        if len(self.functions) + len(self.variables) > MAX_SYMBOLS:
            raise ValueError(f"a set of primitives holds at most {MAX_SYMBOLS:,} functions and variables")
        layout = [_function_symbol(function) for function in self.functions]
        for column, name in enumerate(self.variables):
            if not isinstance(name, str) or not name:
                raise ValueError(f"a variable's name must be text that is not empty, not {name!r}")
            kind = variables[name] if isinstance(variables, Mapping) else float
            layout.append(Symbol(name, VARIABLE, (), kind, column))
        # A variable may share a function's name: only the function is followed by a bracket.
        for (name, _), count in Counter((symbol.name, symbol.opcode == VARIABLE) for symbol in layout).items():
            if count > 1:
                raise ValueError(f"the name {name!r} is used {count} times")
        for kind, source in self.constant_sources.items():
            layout.append(Symbol("constant", CONSTANT if source.is_real else DISCRETE, (), kind))
        if not self.is_typed:
            layout = [replace(s, argument_types=(float,) * len(s.argument_types), returns=float) for s in layout]
        return tuple(layout)

    def _tabulate(self) -> None:
        self.symbols = symbol_table(self.layout, self.returns)
        for row, source in zip(self.symbols[::-1], reversed(self.constant_sources.values()), strict=False):
            source.write_to(row)
        self.has_side_effects = any(isinstance(f, Primitive) and f.has_side_effects for f in self.functions)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Primitives) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_addresses": {}, "symbols": None}  # Both hold addresses in this process.

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if "constant_sources" not in state:  # Release 0.1 pickled it.
            self.constant_sources = sources_of(self.constants)
        self._tabulate()

    def __deepcopy__(self, memo: Any) -> "Primitives":
        return self

    def __repr__(self) -> str:
        return f"Primitives({list(self.functions)}, {list(self.variables)}, constants={self.given_constants})"


def _as_function(function: Any) -> str | Primitive:
    if isinstance(function, Primitive):
        return function
    if isinstance(function, str):
        name = ALIASES.get(function, function)
        if name not in BUILTIN_INDEX:
            raise ValueError(f"unknown built-in function {name!r}; {suggestion(name, BUILTIN_INDEX)}")
        return name
    if not callable(function):
        raise TypeError(f"a function must be a built-in's name, a callable or a Primitive, not {function!r}")
    return Primitive(getattr(function, "__name__", repr(function)), function)


def _function_symbol(function: str | Primitive) -> Symbol:
    if isinstance(function, Primitive):
        return Symbol(function.name, FOREIGN, function.argument_types, function.returns)
    builtin = BUILTINS[BUILTIN_INDEX[function]]
    return Symbol(function, FIRST_BUILTIN + BUILTIN_INDEX[function], builtin.argument_types, builtin.returns)
