"""The sums of a template. A zero other than 0 K passes through them alone, and their numbers may be readings."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from pymoo_mogp.fitting.curves.layout import is_column, is_constant
from pymoo_mogp.templates.template import Template

# Each term's sign and first token. The target is the column after the last.
_Sum = list[tuple[int, Any]]
# So that 273 counts as 273.15.
_NEAR = 1.0
_ZEROS = 273.15, 459.67


def beside_columns(template: Template) -> Iterator[tuple[int, dict[int, int]]]:
    """Each column of each sum, and the nodes of that sum's terms: with 1 if it is taken from the column, or else -1."""
    tokens = _tokens(template)
    for terms in _sums(template):
        for sign, column in _columns([(sign, tokens[node]) for sign, node in terms]):
            yield column, {node: -sign * other for other, node in terms if node >= 0}


def balanced_zeros(template: Template, zeros: np.ndarray, fixed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """`zeros` has the degrees at which each column starts, and last the target. Those that cannot stay become 0.

    `fixed` has the named constants' values, or NaN. The second result has the zero that each of them then has, or NaN
    if another term may have it instead.
    """
    tokens, zeros = _tokens(template), zeros.copy()
    sums = [[(sign, tokens[node]) for sign, node in terms] for terms in _sums(template)]
    while True:
        # A constant that stands alone starts at 0.
        named = {~token: 0.0 for terms in sums if len(terms) == 1 and is_constant(token := terms[0][1])}
        doubted, count = set[int](), -1
        while count < len(named):
            count = len(named)
            faulty = [terms for terms in sums if not _settles(terms, zeros, named, doubted, fixed)]
        if not faulty:
            own = [np.nan if each in doubted else named.get(each, 0.0) for each in range(len(template.names))]
            return zeros, np.array(own)
        raised = [(sign, column) for sign, column in _columns(faulty[0]) if zeros[column]]
        inner = [(sign, column) for sign, column in raised if column < len(zeros) - 1]
        # The target keeps its zero as long as it can, since a constant may take it once the columns have lost theirs.
        if sum(sign * zeros[column] for sign, column in inner):
            zeros[[column for _, column in inner]] = 0.0
        else:
            zeros[-1 if len(inner) < len(raised) else slice(None)] = 0.0


def _settles(terms: _Sum, zeros: np.ndarray, named: dict[int, float], doubted: set[int], fixed: np.ndarray) -> bool:
    """Whether the zeros of a sum cancel, if need be once a further constant has one."""
    excess = sum(sign * zeros[column] for sign, column in _columns(terms))
    excess += sum(sign * named.get(~token, 0.0) for sign, token in terms if is_constant(token))
    numbers = [sign * token for sign, token in terms if isinstance(token, float)]
    known = [sign * fixed[~token] for sign, token in terms if is_constant(token)]
    if any(abs(excess - number) < _NEAR for number in (0.0, *numbers, *known)):
        return True
    # Beside a temperature that starts elsewhere, no constant can be a reading on the one scale.
    if not np.isclose(abs(excess), zeros).any() or not all(zeros[column] for _, column in _columns(terms)):
        return False
    takers = [~token for sign, token in terms if is_constant(token) and ~token not in named and sign * excess < 0]
    if takers:
        named[takers[0]] = abs(excess)
        doubted.update(takers if len(takers) + len(numbers) > 1 else ())
    # Any other number is a reading, unless it would make a temperature of the other scale absolute.
    return bool(takers) or any(np.abs(np.sign(excess) * each - np.array(_ZEROS)).min() > _NEAR for each in numbers)


def _columns(terms: _Sum) -> list[tuple[int, int]]:
    return [(sign, token) for sign, token in terms if is_column(token)]


def _tokens(template: Template) -> list[Any]:
    return [*template.parsed.tokens, len(template.columns)]


def _sums(template: Template) -> list[_Sum]:
    """The arguments of all other functions, and the whole less the target, whose node is -1. They hold nodes."""
    sums, stack = list[_Sum](), list[_Sum]()
    for node, token in reversed([*enumerate(template.parsed.tokens)]):
        arguments = [stack.pop() for _ in range(template.arity_of(token))]
        if token in ("+", "-", "neg"):
            last = [(sign if token == "+" else -sign, each) for sign, each in arguments.pop()]
            stack.append(arguments[0] + last if arguments else last)
        else:
            sums += arguments
            stack.append([(1, node)])
    return [*sums, [*stack[0], (-1, -1)]]
