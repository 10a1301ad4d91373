"""The set of symbols that trees are made of."""

import functools
import warnings
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pymoo_mogp._checks import suggestion, whole_number
from pymoo_mogp.trees.builtin import ALIASES, BUILTIN_INDEX, BUILTINS, PAPER_FUNCTIONS
from pymoo_mogp.trees.constants import Source, sources_of
from pymoo_mogp.trees.defined import defined_by, with_defined
from pymoo_mogp.trees.evaluation.calls import OwnCall, builtin_call
from pymoo_mogp.trees.evaluation.foreign import take_failure
from pymoo_mogp.trees.evaluation.probing import reduces_labels, shows_objects
from pymoo_mogp.trees.forms import unused_variables, with_forms
from pymoo_mogp.trees.grammar import Symbol, symbol_table
from pymoo_mogp.trees.kinds import NUMBER_TYPES, is_object_type, type_name
from pymoo_mogp.trees.nodes import (
    CALL,
    CONSTANT,
    CONSTANTS,
    DISCRETE,
    FIRST_BUILTIN,
    FOREIGN,
    HEAD,
    MAX_ARITY,
    PARAMETER,
    VARIABLE,
    tree_starts,
)
from pymoo_mogp.trees.parsing import Vocabulary, parse_tree
from pymoo_mogp.trees.primitive import Primitive
from pymoo_mogp.trees.printing import signature
from pymoo_mogp.trees.tree import Tree, checked_tree, unpack

DEFAULT_MAX_BYTES = 2**24
MAX_SYMBOLS = 20_000


class Primitives:
    """The functions, variables and constants that trees are made of.

    The set is typed if `variables` or `constants` is a dict, if `returns` is given, or if a function has types. A type
    may be any class, such as `str`, `list` or `numpy.ndarray`, and its values then travel as they are.

    Parameters
    ----------
    functions : list, default the paper's eight
        Each is a built-in's name, a callable, a `Primitive`, or a set with a `name`.
    variables : list of str, or dict of str to type, default ("x", "y")
        The names of a table's columns, in order.
    constants : default (-1.0, 1.0)
        A pair `(low, high)` gives real numbers, which start in that range and may be tuned beyond it. A `range` gives
        its integers, a set or a list is a fixed choice, and a function of a NumPy `Generator` gives what it draws; none
        of these is ever tuned. A dict gives one of them for each type, and otherwise constants have the type `float`.
        None leaves constants out.
    returns : type, optional
        The type of the root.
    name : str, optional
        Lets other sets list this one among their functions, as an automatically defined function (ADF). Its variables
        are the arguments, and its tree evolves with the one that calls it.
    max_bytes : int
        The most memory for one value that is no number. A tree that builds a larger one loses.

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
    >>> cat = Primitive("cat", lambda a, b: a + b, argument_types=[str, str], returns=str)
    >>> Primitives([cat], {"name": str}, constants={str: {"!", "?"}}, returns=str).parse("cat(name, '!')")("Ada")
    'Ada!'
    >>> twice = Primitives(["+"], ["p"], constants=None, name="twice")
    >>> Primitives(["*", twice], ["x"]).parse("x*twice(x); twice(p) = p + p")(3)
    18.0
    """

    # What a set that an earlier release pickled lacks.
    name: str | None = None
    max_bytes = DEFAULT_MAX_BYTES
    _has_only_numbers = False

    def __init__(
        self,
        functions: Iterable["str | Callable[..., Any] | Primitive | Primitives"] = PAPER_FUNCTIONS,
        variables: Sequence[str] | Mapping[str, Hashable] = ("x", "y"),
        constants: Source | Mapping[Any, Source] | None = (-1.0, 1.0),
        returns: Hashable | None = None,
        *,
        name: str | None = None,
        max_bytes: int = DEFAULT_MAX_BYTES,
    ) -> None:
        for argument, given in (("functions", functions), ("variables", variables)):
            if isinstance(given, str | set | frozenset) or not isinstance(given, Iterable):
                raise TypeError(f"{argument} must be a list, not {given!r}")
        if name is not None and not (isinstance(name, str) and name.isidentifier()):
            raise ValueError(f'{name!r} cannot name a set; use letters, digits and "_"')
        self.name, self.max_bytes = name, whole_number("max_bytes", max_bytes, 1)
        self.functions: tuple[Any, ...] = tuple(map(_as_function, functions))
        self.variables = tuple(variables)
        self.constant_sources = sources_of(constants)
        reals = self.constant_sources.get(float)
        self.constants = reals.given if reals and isinstance(reals.given, tuple) else None
        self.is_typed = (
            returns is not None
            or isinstance(variables, Mapping)
            or isinstance(constants, Mapping)
            or any(not isinstance(function, str) and function.is_typed for function in self.functions)
        )
        self.returns = float if returns is None else returns
        self.defined = defined_by((each for each in self.functions if isinstance(each, Primitives)), name)
        own = self._lay_out(variables)
        self.layout = tuple(with_defined(own, self.returns, self.defined) if self.defined else own)
        self._tabulate()
        self.smallest_size = int(self.symbols["smallest"][self.symbols["type"] == 0][0]) - bool(self.defined)
        # Sets with the same key number their symbols alike, so their trees can mix.
        self._key = repr([*map(_outline, self.layout)])
        self._addresses: dict[np.dtype, np.ndarray] = {}
        if self.is_typed and (unused := unused_variables(own, self.returns)):
            names = ", ".join(f"{symbol.name!r} ({type_name(symbol.returns)})" for symbol in unused[:20])
            warnings.warn(f"no tree can use the variable(s) {names}; add a function that takes the type", stacklevel=2)

    def parse(self, text: str) -> Tree:
        """The tree that prints as `text`. `x**2`, `x^2`, `-x` and `pi` are read too."""
        return checked_tree(parse_tree(text, self), self)

    @property
    def given_constants(self) -> Any:
        """The argument `constants` that makes this set again."""
        given = {kind: source.given for kind, source in self.constant_sources.items()}
        return given.get(float) if set(given) <= {float} else given

    @property
    def signatures(self) -> list[str]:
        """Of the defined functions, such as "helper(p, q)"."""
        return [signature(name, each.variables) for name, each in self.defined.items()]

    @property
    def paths(self) -> dict[str, str]:
        """How each function runs: "compiled", "numpy" (one call a block of rows) or "python" (one call a row)."""
        paths = {}
        for symbol in (symbol for symbol in self.layout if symbol.opcode >= FOREIGN or symbol.opcode == CALL):
            is_own = symbol.opcode == FOREIGN and not self.runs_in_python
            usual = "python" if self.runs_in_python else "compiled"
            paths[symbol.name] = symbol.meaning.call(np.dtype(float)).path if is_own else usual
        return paths

    @functools.cached_property
    def holds_objects(self) -> bool:
        """Whether some values are no numbers. With `has_labels`, the inputs may still be such."""
        if self._has_only_numbers:
            return False
        return any(
            any(map(is_object_type, symbol.argument_types if symbol.opcode != HEAD else ()))
            or is_object_type(symbol.returns)
            or (symbol.opcode in CONSTANTS and bool(symbol.meaning.objects))
            for symbol in self.layout
        ) or any(map(shows_objects, self.own))

    @functools.cached_property
    def runs_in_python(self) -> bool:
        """Sums and products of ints do too, since a float would round them."""
        sums = (s for s in self.layout if s.opcode >= FIRST_BUILTIN and s.name in ("+", "-", "*", "square"))
        return any(symbol.argument_types[0] is int for symbol in sums) or self.holds_objects

    @property
    def is_flat(self) -> bool:
        """Whether a tree is one formula on floats, which is all that algebra and derivatives know."""
        return not self.defined and not self.runs_in_python

    @functools.cached_property
    def reads_globals(self) -> bool:
        return not self.holds_objects and any(primitive.reads_globals for primitive in self.own)

    @functools.cached_property
    def is_random(self) -> np.ndarray:
        """For each symbol, whether it may give another value for the same arguments."""
        return np.array(
            [
                (s.opcode == FOREIGN and s.meaning.is_random) or (s.opcode == CALL and s.meaning.is_random.any())
                for s in self.layout
            ]
        )

    @functools.cached_property
    def python_calls(self) -> list[Any]:
        """For each function's symbol, what to call on values of any type."""
        return [
            OwnCall(s, self) if s.opcode == FOREIGN else builtin_call(s) if s.opcode >= FIRST_BUILTIN else None
            for s in self.layout
        ]

    @functools.cached_property
    def label_reducers(self) -> list[str]:
        """The names of the functions that would make one number of a whole array, if a label stood for one."""
        return [primitive.name for primitive in self.own if self.has_labels and reduces_labels(primitive)]

    @functools.cached_property
    def vocabularies(self) -> dict[str, Vocabulary]:
        """For the parser, by scope."""
        return {scope: Vocabulary(self.layout, scope) for scope in ("", *self.defined)}

    @functools.cached_property
    def folding_symbols(self) -> np.ndarray:
        """`symbols` for the kernel that folds constants, which need only know what it cannot compute."""
        table = self.symbols.copy()
        table["opcode"][np.isin(table["opcode"], (CALL, HEAD))] = FOREIGN
        table["opcode"][[s.opcode == PARAMETER or _is_object(s, self) for s in self.layout]] = VARIABLE
        return table

    def addresses(self, dtype: np.dtype) -> np.ndarray:
        """For each symbol, the address of its C entry point; 0 unless it is a user's function."""
        if dtype not in self._addresses or self.reads_globals:
            if self.holds_objects:
                raise TypeError("this needs primitives on numbers, and these have values of other types")
            entries = [s.meaning.call(dtype).address if s.opcode == FOREIGN else 0 for s in self.layout]
            self._addresses[dtype] = np.array(entries, np.int64)
        return self._addresses[dtype]

    def failure_at(self, forest: np.ndarray, node: int) -> BaseException:
        """The exception that a user's primitive raised at `node`, with a note that names the tree."""
        name = self.layout[forest[node]["symbol"]].name
        starts = tree_starts(forest)
        index = np.searchsorted(starts, node, side="right") - 1
        error = take_failure()
        tree = unpack(forest[starts[index] : starts[index + 1]], self)[0, 0]
        error.add_note(f"raised by the primitive {name!r} in the tree {tree}")
        return error

    def _lay_out(self, variables: Sequence[str] | Mapping[str, Hashable]) -> list[Symbol]:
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
            layout.append(Symbol("constant", CONSTANT if source.is_real else DISCRETE, (), kind, meaning=source))
        if self.is_typed:
            return with_forms(layout, self.returns)
        return [replace(s, argument_types=(float,) * len(s.argument_types), returns=float) for s in layout]

    def _tabulate(self) -> None:
        self.symbols = symbol_table(self.layout, self.returns)
        self.own = tuple({id(s.meaning): s.meaning for s in self.layout if s.opcode == FOREIGN}.values())
        self.has_side_effects = any(primitive.has_side_effects for primitive in self.own)
        self.variable_types = tuple(s.returns for s in self.layout[len(self.functions) :][: len(self.variables)])
        self.has_labels = any(kind not in NUMBER_TYPES for kind in self.variable_types)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Primitives) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def __getstate__(self) -> dict[str, Any]:
        derived = {name for name, member in vars(Primitives).items() if isinstance(member, functools.cached_property)}
        given = {name: value for name, value in vars(self).items() if name not in derived}
        return {**given, "_addresses": {}, "symbols": None}  # Both hold addresses in this process.

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if "constant_sources" not in state:  # Release 0.1 pickled it.
            self.constant_sources = sources_of(self.constants)
        if (
            "defined" not in state
        ):  # Before release 0.5, symbols did not know what they stand for, and all were numbers.
            sources = [
                replace(source, number_type=kind if kind in (int, bool) else float)
                for kind, source in self.constant_sources.items()
            ]
            meanings = [*self.functions, *[None] * len(self.variables), *sources]
            self.layout = tuple(replace(s, meaning=each) for s, each in zip(self.layout, meanings, strict=True))
            self.defined, self._has_only_numbers = {}, True
        self._tabulate()

    def __deepcopy__(self, memo: Any) -> "Primitives":
        return self

    def __repr__(self) -> str:
        name = "" if self.name is None else f", name={self.name!r}"
        return f"Primitives({list(self.functions)}, {list(self.variables)}, constants={self.given_constants}{name})"


def _outline(symbol: Symbol) -> tuple[Any, ...]:
    kinds = [*map(type_name, (symbol.returns, *symbol.argument_types))]
    labels = symbol.meaning.labels if symbol.opcode in CONSTANTS else ()
    return symbol.name, symbol.opcode, kinds, *filter(None, (symbol.scope, labels))


def _is_object(symbol: Symbol, primitives: Primitives) -> bool:
    """Where any value may stand, 3 is not 3.0."""
    if symbol.opcode not in CONSTANTS:
        return False
    return bool(symbol.meaning.objects) or (primitives.runs_in_python and symbol.returns not in NUMBER_TYPES)


def _as_function(function: Any) -> str | Primitive | Primitives:
    if isinstance(function, Primitives) and function.name is None:
        raise ValueError('a set needs a name to be a function of another, as in Primitives(..., name="helper")')
    if isinstance(function, Primitive | Primitives):
        return function
    if isinstance(function, str):
        name = ALIASES.get(function, function)
        if name not in BUILTIN_INDEX:
            raise ValueError(f"unknown built-in function {name!r}; {suggestion(name, BUILTIN_INDEX)}")
        return name
    if not callable(function):
        raise TypeError(f"a function must be a built-in's name, a callable or a Primitive, not {function!r}")
    return Primitive(getattr(function, "__name__", repr(function)), function)


def _function_symbol(function: str | Primitive | Primitives) -> Symbol:
    if isinstance(function, Primitive):
        return Symbol(function.name, FOREIGN, function.argument_types, function.returns, meaning=function)
    if isinstance(function, Primitives):
        whole_number(f"the number of variables of {function.name!r}", len(function.variables), 0, MAX_ARITY)
        return Symbol(str(function.name), CALL, function.variable_types, function.returns, meaning=function)
    builtin = BUILTINS[BUILTIN_INDEX[function]]
    return Symbol(function, FIRST_BUILTIN + BUILTIN_INDEX[function], builtin.argument_types, builtin.returns)
