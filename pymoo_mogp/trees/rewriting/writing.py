"""Writes a formula as a scientist would: one fraction, collected powers and factors, and no needless signs."""

import math
from collections import Counter
from collections.abc import Collection, Iterator
from functools import reduce

from pymoo_mogp.trees.analysis.round_numbers import round_twin
from pymoo_mogp.trees.primitives import Primitives
from pymoo_mogp.trees.rewriting.algebra import (
    BRACKET,
    COLUMN,
    Algebra,
    Base,
    Factors,
    Sum,
    Term,
    added,
    merged,
    times,
)
from pymoo_mogp.trees.rewriting.tokens import Tokens, are_finite, tree_from
from pymoo_mogp.trees.tree import Tree

# The ways to factor a sum grow quickly with its size.
MOST_NODES = 120
_MOST_POWER, _MOST_SQUARED = 64, 6


def rewritings(tree: Tree, positive: Collection[int], thorough: bool = True) -> list[Tree]:
    """Tidy trees with the values of `tree`, but for rounding, while the columns in `positive` are not negative.

    There are none for a typed or very large tree, or if the primitives cannot write any.
    """
    primitives = tree.primitives
    found: dict = {}
    if primitives.is_typed or primitives.defined or primitives.constants is None or tree.size > MOST_NODES:
        return []
    writer, fractions = Writer(primitives), []
    for expands in (False, True) if thorough else (False,):
        algebra = Algebra(primitives.functions, positive, expands)
        try:
            total = algebra.read(tree)
            forms = [writer.term(algebra.as_term(total))] if thorough and 1 < len(total) <= 4 else []
            if (shortest := writer.sum(total)).count("/") > 1:  # Such as 1/(a/x + b), which is c*x/(x + d).
                fraction = Writer(primitives, balances=False).sum(total)
                fractions += [tree_from(fraction, primitives)] if are_finite(fraction) else []
            for tokens in filter(are_finite, (shortest, *forms)):
                found[tree_from(tokens, primitives)] = None
        except (ArithmeticError, KeyError, ValueError):
            continue
    return list(found | dict.fromkeys(fractions))


class Writer:
    """Factors sums and products greedily, by an estimate of their length."""

    def __init__(self, primitives: Primitives, balances: bool = True) -> None:
        self.functions, self.balances = primitives.functions, balances

    def sum(self, total: Sum) -> Tokens:
        while len(total) > 1:
            shorter = (each for each in _groupings(total) if _sum_length(each) < _sum_length(total))
            if (grouped := next(shorter, None)) is None:
                return self._listed(total)
            total = grouped
        return self.term(total[0]) if total else (0.0,)

    def term(self, term: Term) -> Tokens:
        for bracket, power in term[1] if self.balances else ():
            if bracket[0] == BRACKET and len(bracket[1]) > 1 and (bracket, power) in term[1]:
                term = _balanced(term, bracket, power)
        return self._fraction(term)

    def _listed(self, total: Sum) -> Tokens:
        first = next((term for term in total if term[0] > 0), None)
        first = first or next((term for term in total if term[0] != -1 or not term[1]), total[0])
        tokens = self.term(first)
        for coefficient, factors in (term for term in total if term is not first):
            if coefficient < 0 and "-" in self.functions:
                tokens = ("-", *tokens, *self.term((-coefficient, factors)))
            else:
                tokens = ("+", *tokens, *self.term((coefficient, factors)))
        return tokens

    def _fraction(self, term: Term) -> Tokens:
        coefficient, factors = round_twin(term[0]) or term[0], term[1]
        odds = (pair for pair in factors if pair[0][0] == BRACKET and pair[1] % 2 == 1 and _is_mixed(pair[0][1]))
        if coefficient < 0 and (odd := next(odds, None)):
            flipped = (BRACKET, tuple((-own, rest) for own, rest in odd[0][1])), odd[1]
            coefficient, factors = -coefficient, tuple(flipped if pair is odd else pair for pair in factors)
        above: list = []
        below: list = []
        roots: list = []
        for base, exponent in factors:
            if self._needs_pow(exponent):
                above.append((("pow", *self._base(base), exponent), 1))
                continue
            if whole := int(exponent):
                (above if whole > 0 else below).append((self._base(base), abs(whole)))
            if exponent != whole:
                roots.append((base, 2 * (exponent - whole)))
        if roots:
            is_above = any(exponent > 0 for _, exponent in roots)
            inside = tuple((base, exponent if is_above else -exponent) for base, exponent in roots)
            (above if is_above else below).append((("sqrt", *self._fraction((1.0, inside))), 1))
        top, bottom = self._powers(above), self._powers(below)
        divisor = round_twin(1 / coefficient) if coefficient and round_twin(coefficient) else None
        is_divisor = divisor and 1 < divisor <= 100 and not (divisor % 1 and round(divisor / math.pi, 9) % 1)
        if is_divisor and top and "/" in self.functions:
            bottom.insert(0, (divisor,))
        elif coefficient == -1 and top and "neg" in self.functions:
            top[0] = ("neg", *top[0])
        elif coefficient != 1 or not top:
            top.insert(0, (float(coefficient),))
        return ("/", *_chain(top), *_chain(bottom)) if bottom else _chain(top)

    def _needs_pow(self, exponent: float) -> bool:
        """Squares and roots are plainer, since they have no constant."""
        if "pow" not in self.functions:
            return abs(exponent) > _MOST_POWER or bool(8 * exponent % 1)
        lacks_root = bool(exponent % 1) and ("sqrt" not in self.functions or bool(2 * exponent % 1))
        most = _MOST_SQUARED if "square" in self.functions else 2
        return lacks_root or abs(exponent) > most or (exponent < 0 and "/" not in self.functions)

    def _powers(self, powers: list[tuple[Tokens, int]]) -> list[Tokens]:
        """The factors of a product, with all even powers under one square."""
        if "square" not in self.functions:
            return [tokens for tokens, power in powers for _ in range(power)]
        halves = [(tokens, power // 2) for tokens, power in powers if power > 1]
        factors = [tokens for tokens, power in powers if power % 2]
        factors += [("square", *_chain(self._powers(halves)))] if halves else []
        return sorted(factors, key=lambda tokens: {"square": 1, "sqrt": 2}.get(tokens[0], 3 * (len(tokens) > 1)))

    def _base(self, base: Base) -> Tokens:
        if base[0] == COLUMN:
            return (base[1],)
        if base[0] == BRACKET:
            return self.sum(base[1])
        return (base[1], *(token for argument in base[2] for token in self.sum(argument)))


def _groupings(total: Sum) -> Iterator[Sum]:
    """The sum with a bracket around the terms that share a coefficient, or the most common factor."""

    def grouped(coefficient: float, factors: Factors, members: Sum) -> Sum:
        inverse = tuple((base, -exponent) for base, exponent in factors)
        inside = added((round_twin(c / coefficient) or c / coefficient, merged(rest, inverse)) for c, rest in members)
        others = (term for term in total if term not in members)
        return (coefficient, merged(factors, [((BRACKET, inside), 1.0)])), *others

    def common(members: Sum) -> Factors:
        powers = [dict(factors) for _, factors in members]
        everywhere = [base for base, own in members[0][1] if all(each.get(base, 0) * own > 0 for each in powers)]
        return tuple((base, min((each[base] for each in powers), key=abs)) for base in everywhere)

    lead = math.copysign(min(abs(own) for own, _ in total), total[0][0])
    if abs(lead) != 1 and all(round_twin(own / lead) for own, _ in total):
        yield grouped(lead, common(total), total)
    for (base, is_above), count in Counter((b, e > 0) for _, factors in total for b, e in factors).most_common(1):
        if count > 1:
            members = tuple(term for term in total if dict(term[1]).get(base, 0) * (is_above - 0.5) > 0)
            is_alike = all(round_twin(abs(own / members[0][0])) == 1 for own, _ in members)
            yield grouped(members[0][0] if is_alike else 1.0, common(members), members)
    for size, count in Counter(f"{abs(own):.13e}" for own, _ in total if abs(own) != 1).most_common(1):
        if count > 1:
            members = tuple(term for term in total if f"{abs(term[0]):.13e}" == size)
            yield grouped(members[0][0], (), members)


def _balanced(term: Term, bracket: Base, power: float) -> Term:
    """Factors move into one of the term's brackets, or out of it, where that shortens the term."""
    (coefficient, factors), inside = term, bracket[1]
    outer, inner, moved = dict(factors), [dict(own) for _, own in inside], []
    for base in dict.fromkeys(base for own in inner for base in own):
        exponents, beside = [own.get(base, 0.0) for own in inner], outer.get(base, 0.0)
        # Only a factor that was taken from under a root is known to be allowed there.
        shifts = [0.0, *(shift for shift in exponents if not power % 1 or (beside % 1 and beside == -shift * power))]
        lengths = [
            sum(_power_length(base, e) for e in (beside + shift * power, *(own - shift for own in exponents)))
            for shift in shifts
        ]
        moved.append((base, shifts[lengths.index(min(lengths))]))
    inside = times(inside, 1.0, merged((base, -shift) for base, shift in moved))
    if abs(coefficient) != 1 and abs(power) in (0.5, 1, 2):
        scaled = times(inside, abs(coefficient) ** (1 / power))
        if _sum_length(scaled) < _sum_length(inside) + _number_length(coefficient):
            coefficient, inside = math.copysign(1.0, coefficient), scaled
    rest = (pair for pair in factors if pair[0] != bracket)
    return coefficient, merged(rest, ((base, shift * power) for base, shift in moved), [((BRACKET, inside), power)])


def _sum_length(total: Sum) -> float:
    """About its number of nodes, plus one."""
    return sum(
        sum(_power_length(*pair) for pair in factors) + (_number_length(own) if abs(own) != 1 or not factors else 0)
        for own, factors in total
    )


def _number_length(value: float) -> float:
    """A constant that must be fitted weighs more than a round one."""
    return 2 if round_twin(value) else 5


def _power_length(base: Base, exponent: float) -> float:
    if not exponent:
        return 0
    own = 2 if base[0] == COLUMN else _sum_length(base[1]) if base[0] == BRACKET else 1 + sum(map(_sum_length, base[2]))
    if 8 * exponent % 1:
        return own + 1 + _number_length(exponent)
    whole = int(min(abs(exponent), _MOST_POWER))
    return own * whole.bit_count() + max(whole.bit_length() - 1, 0) + (own + 1) * (exponent % 1 != 0)


def _is_mixed(total: Sum) -> bool:
    return len({coefficient > 0 for coefficient, _ in total}) == 2


def _chain(factors: list[Tokens]) -> Tokens:
    return reduce(lambda left, right: ("*", *left, *right), factors)
