"""A formula as a sum of products of powers, in which like terms and like factors are collected."""

import math
from collections.abc import Callable, Collection, Iterable
from typing import Any

from pymoo_mogp.trees.analysis.round_numbers import round_twin
from pymoo_mogp.trees.grammar import Symbol
from pymoo_mogp.trees.nodes import CONSTANT, VARIABLE
from pymoo_mogp.trees.tree import Tree
from pymoo_mogp.trees.walking import fold

# A base is (COLUMN, its number), (BRACKET, a sum) or (CALL, a function's name, its arguments as sums).
COLUMN, BRACKET, CALL = range(3)
Base = tuple[Any, ...]
Factors = tuple[tuple[Base, float], ...]
Term = tuple[float, Factors]
Sum = tuple[Term, ...]

_MOST_EXPANDED_TERMS = 12
# Beyond this, a constant stays inside `exp`, where it keeps the values within the range of floats.
_MOST_LIFTED_FROM_EXP = 20.0
_VALUES: dict[str, Callable[[float], float]] = {
    "exp": math.exp,
    "log": math.log,
    "sin": math.sin,
    "cos": math.cos,
    "tanh": math.tanh,
    "abs": abs,
}


def number(value: float) -> Sum:
    return ((value, ()),) if value else ()


def added(terms: Iterable[Term]) -> Sum:
    totals: dict[Factors, float] = {}
    for coefficient, factors in terms:
        is_bracket = len(factors) == 1 and factors[0][1] == 1 and factors[0][0][0] == BRACKET
        for inner, key in factors[0][0][1] if is_bracket else ((1.0, factors),):
            total = totals.get(key, 0.0) + coefficient * inner
            totals[key] = total if abs(total) > 1e-14 * abs(coefficient * inner) else 0.0
    return tuple((totals[key], key) for key in sorted(totals, key=lambda key: (not key, key)) if totals[key])


def merged(*products: Iterable[tuple[Base, float]]) -> Factors:
    exponents: dict[Base, float] = {}
    for factors in products:
        for base, exponent in factors:
            exponents[base] = exponents.get(base, 0.0) + exponent
    return tuple(sorted(pair for pair in exponents.items() if pair[1]))


def times(total: Sum, coefficient: float, factors: Factors = ()) -> Sum:
    """Each term, multiplied."""
    return added((coefficient * own, merged(inner, factors) if factors else inner) for own, inner in total)


class Algebra:
    """Rewrites that hold while the columns in `positive` are not negative. `expands` multiplies brackets out."""

    def __init__(self, functions: Collection[Any], positive: Collection[int], expands: bool = False) -> None:
        self.functions, self.positive, self.expands = functions, positive, expands

    def read(self, tree: Tree) -> Sum:
        """Raises an `ArithmeticError` or a `ValueError` where a constant part is not finite."""
        return fold(tree.nodes, tree.primitives.layout, self._read_node)

    def _read_node(self, _: int, symbol: Symbol, value: float, arguments: list[Sum]) -> Sum:
        if symbol.opcode == VARIABLE:
            return ((1.0, (((COLUMN, symbol.column), 1.0),)),)
        return number(value) if symbol.opcode == CONSTANT else self._apply(symbol.name, *arguments)

    def as_term(self, total: Sum) -> Term:
        """One fraction, with the common factors in front of the bracket."""
        if len(total) < 2:
            return total[0] if total else (0.0, ())
        powers = [dict(factors) for _, factors in total]
        least = {base: min(each.get(base, 0.0) for each in powers) for own in powers for base in own}
        common = merged(least.items())
        if common:
            total = self._expanded(times(total, 1.0, tuple((base, -exponent) for base, exponent in common)))
            if len(total) < 2:
                return (total[0][0], merged(total[0][1], common)) if total else (0.0, ())
        has_one = any(abs(coefficient) == 1 for coefficient, _ in total)
        lead = math.copysign(1.0, total[0][0]) if has_one else total[0][0]
        bracket = tuple((round_twin(own / lead) or own / lead, factors) for own, factors in total)
        return lead, merged(common, [((BRACKET, bracket), 1.0)])

    def _apply(self, name: str, *arguments: Sum) -> Sum:
        first, last = arguments[0] if arguments else (), arguments[-1] if arguments else ()
        if name in ("+", "-"):
            return added(first + (last if name == "+" else times(last, -1.0)))
        if name in ("*", "/"):
            return self._product(first, last if name == "*" else self._power(last, -1.0))
        if name == "neg":
            return times(first, -1.0)
        if name in ("square", "sqrt"):
            return self._expanded(self._power(first, 2.0 if name == "square" else 0.5))
        if name == "pow" and len(last) == 1 and not last[0][1]:
            return self._power(first, last[0][0])
        if name in _VALUES and name in self.functions and not any(factors for _, factors in first):
            return number(_VALUES[name](first[0][0] if first else 0.0))
        if name == "exp" and name in self.functions:
            return self._exp(first)
        if name in ("sin", "cos", "tan", "tanh") and name in self.functions and first:
            return self._wave(name, first)
        if name == "log" and len(first) == 1 and first[0][0] > 0 and len(first[0][1]) == 1:
            ((base, exponent),) = first[0][1]
            if base[:2] == (CALL, "exp") and "exp" in self.functions:
                return added(times(base[2][0], exponent) + number(math.log(first[0][0])))
        if name == "log" and self.expands and len(first) > 1 and all(abs(own) != 1 for own, _ in first):
            lead = abs(first[0][0])  # Outside, it may join another constant.
            return added(_call(name, tuple((own / lead, rest) for own, rest in first)) + number(math.log(lead)))
        return _call(name, *arguments)

    def _product(self, one: Sum, other: Sum) -> Sum:
        for constant, rest in ((one, other), (other, one)):
            if len(constant) == 1 and not constant[0][1]:
                return times(rest, constant[0][0])
        (a, first), (b, second) = self.as_term(one), self.as_term(other)
        factors = merged(first, second)
        growths = [pair for pair in factors if pair[0][:2] == (CALL, "exp") and "exp" in self.functions]
        if len(growths) > 1:
            joint = self._exp(added(term for base, power in growths for term in times(base[2][0], power)))
            return times(joint, a * b, tuple(pair for pair in factors if pair not in growths))
        return self._expanded(added([(a * b, factors)]))

    def _expanded(self, total: Sum) -> Sum:
        if not self.expands:
            return total
        done: list = []
        waiting = list(total)
        while waiting:
            if len(done) + len(waiting) > _MOST_EXPANDED_TERMS:
                return total
            coefficient, factors = waiting.pop()
            base = next((base for base, power in factors if base[0] == BRACKET and power in (1, 2)), None)
            if base is None:
                done.append((coefficient, factors))
            else:
                waiting += [(coefficient * own, merged(factors, inner, [(base, -1.0)])) for own, inner in base[1]]
        return added(done)

    def _power(self, total: Sum, power: float) -> Sum:
        coefficient, factors = self.as_term(total)
        if power % 1:
            doubtful = tuple(pair for pair in factors if not (pair[1] % 1 or self._is_positive(pair[0])))
            if coefficient < 0 or len(doubtful) > 1 or (doubtful and abs(doubtful[0][1]) != 1):
                inside = added([(math.copysign(1.0, coefficient), doubtful)])
                if not doubtful:
                    raise ValueError("the root of a negative number")
                factors = merged((pair for pair in factors if pair not in doubtful), [((BRACKET, inside), 1.0)])
            coefficient = abs(coefficient)
        term = coefficient**power, merged((base, exponent * power) for base, exponent in factors)
        if len(term[1]) == 1 and term[1][0][0][:2] == (CALL, "exp") and "exp" in self.functions:
            return times(self._exp(times(term[1][0][0][2][0], term[1][0][1])), term[0])
        return added([term])

    def _is_positive(self, base: Base) -> bool:
        if base[0] == BRACKET:
            return all(own > 0 and all(e % 2 != 1 or self._is_positive(b) for b, e in inner) for own, inner in base[1])
        if base[0] == COLUMN:
            return base[1] in self.positive
        return base[1] in ("exp", "abs") and base[1] in self.functions

    def _exp(self, total: Sum) -> Sum:
        outside, inside, has_pow = number(1.0), [], "pow" in self.functions
        for coefficient, factors in total:
            logs = [
                base for base, power in factors if base[:2] == (CALL, "log") and power == 1 and "log" in self.functions
            ]
            is_plain = not 2 * coefficient % 1 and abs(coefficient) <= 8
            if not factors and abs(coefficient) < _MOST_LIFTED_FROM_EXP:
                outside = times(outside, math.exp(coefficient))
            elif logs and len(factors) == 1 and (is_plain or (has_pow and abs(coefficient) < _MOST_LIFTED_FROM_EXP)):
                outside = self._product(outside, self._power(logs[0][2][0], coefficient))
            elif len(logs) == 1 < len(factors) and has_pow:
                exponent = times(((coefficient, factors),), 1.0, ((logs[0], -1.0),))
                outside = self._product(outside, _call("pow", logs[0][2][0], exponent))
            else:
                inside.append((coefficient, factors))
        return times(outside, 1.0, _call("exp", tuple(inside))[0][1]) if inside else outside

    def _wave(self, name: str, angle: Sum) -> Sum:
        """The first term becomes positive, and the phase as small as it can be."""
        sign = 1.0
        if angle[0][0] < 0:
            angle, sign = times(angle, -1.0), 1.0 if name == "cos" else -1.0
        if name in ("sin", "cos") and not angle[-1][1]:
            step = 1 if "sin" in self.functions and "cos" in self.functions else 2
            quarters = step * round(angle[-1][0] / (step * math.pi / 2))
            phase = angle[-1][0] - quarters * math.pi / 2
            angle = angle[:-1] + number(phase if abs(phase) > 1e-14 * abs(quarters) else 0.0)
            quarters += name == "cos"
            name, sign = "cos" if quarters % 2 else "sin", -sign if quarters % 4 > 1 else sign
        return times(_call(name, angle), sign)


def _call(name: str, *arguments: Sum) -> Sum:
    return ((1.0, (((CALL, name, arguments), 1.0),)),)
