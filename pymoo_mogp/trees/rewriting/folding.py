"""Folds constant subtrees and cuts dead branches, for any primitives, without changing a tree's outputs."""

import numpy as np

from pymoo_mogp._kernel import kernel, subkernel
from pymoo_mogp.trees.constants import discrete_value, index_of_value
from pymoo_mogp.trees.evaluation.instructions import address_of, call_foreign
from pymoo_mogp.trees.evaluation.programs import builtin_value
from pymoo_mogp.trees.grammar import Symbol
from pymoo_mogp.trees.kinds import NUMBER_TYPES
from pymoo_mogp.trees.nodes import (
    CONSTANT,
    FIRST_BUILTIN,
    FOREIGN,
    MAX_ARITY,
    VARIABLE,
    copy_nodes,
    is_constant,
    same_tree,
)
from pymoo_mogp.trees.opcodes import ADD, DIV, IFLTZ, MUL, PROTECTED_DIV, SUB, opcodes_of
from pymoo_mogp.trees.primitives import Primitives

_EXTREMES, _GATES = opcodes_of("min", "max"), opcodes_of("and", "or", "nand", "nor")
_FALSE_FOR_EQUALS = opcodes_of("lt", "gt", "xor")
_NEVER_NEGATIVE = opcodes_of("abs", "square", "exp", "sqrt", "protected_sqrt")
# A test that repeats one of this many enclosing nodes is noticed. The limit keeps the time linear.
_LOOK_BACK = 64

# What is known of a folded subtree. It is pure if it calls nothing with side effects or state.
_FACTS = np.dtype([("value", "f8"), ("is_known", "?"), ("is_pure", "?"), ("never_negative", "?")], align=True)
# A node whose arguments are being folded: its place in the output, and how many of them are done.
_TARGET, _N_DONE = range(2)


def folded(forest: np.ndarray, primitives: Primitives, may_call: bool = True) -> np.ndarray:
    """The forest with the same outputs in float64 and the same side effects, and no tree larger than it was.

    A subtree without variables becomes a constant, if the primitives have one of its type that may take its value.
    `ifltz` and `if_else` give way to a branch if their test is constant, cannot be negative or repeats an enclosing
    test, or if the branches are equal. `x*1`, `x/1`, `x - 0`, `min(x, x)` and `max(x, x)` become `x`. A user's
    primitive is folded only with `may_call`, and if it is known to be pure: any other may have state.
    """
    table = primitives.folding_symbols
    addresses = np.zeros(len(table), np.int64)
    for index, symbol in enumerate(primitives.layout if may_call and not primitives.holds_objects else ()):
        if symbol.opcode == FOREIGN and _may_get_constants(symbol, primitives) and symbol.meaning.is_pure:
            addresses[index] = symbol.meaning.call(np.dtype(float)).address
    # Beyond this, a float would round what Python's ints hold exactly.
    return _fold(forest, table, addresses, 2.0**53 if primitives.runs_in_python else np.nan)


def _may_get_constants(symbol: Symbol, primitives: Primitives) -> bool:
    """A label that only variables have may stand for any values, so a function of it is not tried on numbers."""
    # Compiled code would wrap an int that Python keeps exact.
    if primitives.runs_in_python and int in (symbol.meaning.returns, *symbol.argument_types):
        return False
    labels = {*primitives.variable_types} - {*NUMBER_TYPES, *primitives.constant_sources}
    return labels.isdisjoint(symbol.argument_types)


@kernel
def _fold(forest: np.ndarray, symbols: np.ndarray, addresses: np.ndarray, too_large: float) -> np.ndarray:
    out, facts = np.empty(len(forest), forest.dtype), np.empty(len(forest), _FACTS)
    path, operands = np.empty((len(forest), 2), np.int64), np.zeros((MAX_ARITY, 2), np.int64)
    node = end = depth = 0
    while node < len(forest):
        out[end] = forest[node]
        path[depth, _TARGET], path[depth, _N_DONE] = end, 0
        node, end, depth = node + 1, end + 1, depth + 1
        while depth and path[depth - 1, _N_DONE] == symbols[out[path[depth - 1, _TARGET]].symbol].arity:
            depth -= 1
            at = path[depth, _TARGET]
            out[at].length = end - at
            _learn(out, at, symbols, addresses, facts, operands)
            facts[at].is_known &= not abs(facts[at].value) >= too_large
            part = _equal_part(out, at, symbols, facts, path, depth)
            if part != at and symbols[out[part].symbol].type == symbols[out[at].symbol].type:
                facts[at] = facts[part]
                copy_nodes(out, part, part + out[part].length, out, at)
            if facts[at].is_known and out[at].length > 1:
                _make_constant(out, at, facts[at].value, symbols)
            end = at + out[at].length
            if depth:
                path[depth - 1, _N_DONE] += 1
    return out[:end]


@subkernel
def _learn(
    out: np.ndarray, at: int, symbols: np.ndarray, addresses: np.ndarray, facts: np.ndarray, operands: np.ndarray
) -> None:
    """Work out the facts of a node from those of its arguments."""
    opcode, arity, fact = symbols[out[at].symbol].opcode, symbols[out[at].symbol].arity, facts[at]
    is_pure = opcode != FOREIGN or addresses[out[at].symbol] != 0
    is_known, never_negative = is_pure and opcode != VARIABLE, True
    first = middle = last = child = at + 1
    for position in range(arity):
        is_pure, is_known = is_pure and facts[child].is_pure, is_known and facts[child].is_known
        never_negative = never_negative and facts[child].never_negative
        operands[position, 0] = address_of(facts) + child * facts.itemsize
        middle, last, child = child if position == 1 else middle, child, child + out[child].length
    are_equal = arity == 2 and is_pure and same_tree(out, first, out, last)
    if is_constant(opcode):
        fact.value = out[at].value
    elif is_known and opcode == FOREIGN:
        result = address_of(facts) + at * facts.itemsize
        is_known = is_pure = call_foreign(addresses[out[at].symbol], address_of(operands), result, 1) == 0
    elif is_known:
        fact.value = builtin_value(opcode, facts[first].value, facts[middle].value, facts[last].value)
    elif are_equal and opcode in _FALSE_FOR_EQUALS:
        is_known, fact.value = True, 0.0
    elif is_pure and opcode in _GATES and (facts[first].is_known or facts[last].is_known):
        truth = facts[first if facts[first].is_known else last].value != 0.0
        is_known = truth == (opcode == _GATES[1] or opcode == _GATES[3])
        fact.value = opcode == _GATES[1] or opcode == _GATES[2]
    fact.is_known, fact.is_pure = is_known, is_pure
    if is_known:
        fact.never_negative = not fact.value < 0.0
    else:
        keeps_sign = never_negative and (opcode in (ADD, MUL) or opcode in _EXTREMES)
        fact.never_negative = keeps_sign or opcode in _NEVER_NEGATIVE or (are_equal and SUB <= opcode <= DIV)


@subkernel
def _equal_part(out: np.ndarray, at: int, symbols: np.ndarray, facts: np.ndarray, path: np.ndarray, depth: int) -> int:
    """An argument that can stand for the node, or else the node itself."""
    symbol, first = symbols[out[at].symbol], at + 1
    if symbol.opcode < FIRST_BUILTIN or symbol.arity == 1:
        return at
    second = first + out[first].length
    if symbol.arity == 2:
        if symbol.opcode in _EXTREMES and facts[first].is_pure and same_tree(out, first, out, second):
            return first
        if symbol.opcode == MUL and facts[first].is_known and facts[first].value == 1.0:
            return second
        has_unit = symbol.opcode in (MUL, DIV, PROTECTED_DIV) and facts[second].value == 1.0
        has_zero = symbol.opcode == SUB and 1.0 / facts[second].value == np.inf and facts[second].value == 0.0
        return first if facts[second].is_known and (has_unit or has_zero) else at
    third = second + out[second].length
    if not facts[first].is_pure:
        return at
    if facts[first].is_known:
        return second if (facts[first].value < 0.0 if symbol.opcode == IFLTZ else facts[first].value != 0.0) else third
    if (symbol.opcode == IFLTZ and facts[first].never_negative) or same_tree(out, second, out, third):
        return third
    for level in range(depth - 1, max(depth - _LOOK_BACK, 0) - 1, -1):
        outer, branch = path[level, _TARGET], path[level, _N_DONE]
        if branch and out[outer].symbol == out[at].symbol and same_tree(out, first, out, outer + 1):
            return second if branch == 1 else third
    return at


@subkernel
def _make_constant(out: np.ndarray, at: int, value: float, symbols: np.ndarray) -> None:
    index = len(symbols) - 1
    while index >= 0 and abs(value) < np.inf:
        symbol = symbols[index]
        if is_constant(symbol.opcode) and symbol.type == symbols[out[at].symbol].type:
            if symbol.opcode == CONSTANT or discrete_value(symbol, index_of_value(symbol, value)) == value:
                out[at].symbol, out[at].length, out[at].value = index, 1, value
            return
        index -= 1
