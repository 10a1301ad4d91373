"""Tries every product, quotient and sum of two short formulas that have no constants to fit.

In noisy data a law is hardly more accurate than its approximations, so evolution has no slope to follow towards it.
"""

from collections.abc import Iterator

import numpy as np

from pymoo_mogp.fitting.target import SmoothTarget, sample_of, square_weights
from pymoo_mogp.trees.evaluation.cases import Cases
from pymoo_mogp.trees.primitives import Primitives
from pymoo_mogp.trees.rewriting.tokens import Tokens, are_finite, tree_from
from pymoo_mogp.trees.tree import outputs_of

_LIBRARY_SIZE, _DEEPEST_LEVEL, _ROWS, _ROWS_FOR_TELLING_APART = 640, 7, 1024, 12
_NATS_OF_A_LEVEL = 1.5
_LOGARITHMS, _ROWS_FOR_LOGARITHMS = 6, 128
# Over less, a logarithm is nearly a line. Over more, float32 cannot hold the law's values.
_LEAST_SPAN, _MOST_SPAN = 0.5, 25.0
# Products of float32 cannot show a smaller share of the target to be unexplained, or of their own square to vary.
_LEAST_LOSS, _LEAST_VARIANCE = 1e-5, 1e-4


@np.errstate(all="ignore")
def short_formulas(target: SmoothTarget, primitives: Primitives, count: int, longest: int = 0) -> list[Tokens]:
    """The `count` that fit best by least squares, for their length. Their outer constants are only rough.

    For the front's small end there is also the best product plus a constant, of each size up to `longest` nodes.
    """
    target = sample_of(target, _ROWS, np.random.default_rng(0))
    step = 1 + len(target.y) // _ROWS_FOR_TELLING_APART
    library, levels = _library(primitives, Cases(target.cases.X[::step], len(primitives.variables)))
    values = _values(library, primitives, target.cases)
    if "/" in primitives.functions:
        library, levels = library + [("/", 1.0, *tokens) for tokens in library], levels * 2
        values = np.concatenate([values, 1 / values])
    shares = square_weights(target)
    shares = shares / shares.sum()
    norms, y_norm = np.sqrt(values**2 @ shares), np.sqrt(target.y**2 @ shares)
    unit_values = values / norms[:, None]
    usable = np.flatnonzero((np.abs(unit_values) < 1e6).all(axis=1) & (norms > 1e-50) & (norms < 1e50))
    # Formulas that differ only by a factor are one.
    usable = usable[np.argsort(np.array(levels)[usable], kind="stable")]
    _, firsts = np.unique(np.abs(unit_values[usable, ::step]).round(9), axis=0, return_index=True)
    usable = usable[np.sort(firsts)]
    f, y, shares = (part.astype(np.float32) for part in (unit_values[usable], target.y / y_norm, shares))
    rooted, squared = f * np.sqrt(shares), f * f * np.sqrt(shares)
    with_y, gram, energy, alone = (f * (shares * y)) @ f.T, rooted @ rooted.T, squared @ squared.T, f @ (shares * y)
    prices = (_NATS_OF_A_LEVEL * np.array(levels)[usable]).astype(np.float32)
    prices = prices[:, None] + prices
    prices[np.tri(len(usable), k=-1, dtype=bool)] = np.inf

    def best(explained: np.ndarray, how_many: int) -> Iterator[tuple[int, int]]:
        lengths = len(y) / 2 * np.log(np.maximum(1 - explained, _LEAST_LOSS)) + prices
        lengths[~(explained < 1 + 100 * _LEAST_LOSS)] = np.inf
        rows = np.argsort(lengths.min(axis=1), kind="stable")[:how_many]
        return ((row, int(lengths[row].argmin())) for row in rows if lengths[row].min() < np.inf)

    formulas = []
    for one, other in best(with_y**2 / energy, count - count // 3):
        factor = float(with_y[one, other] / energy[one, other]) * y_norm / norms[usable[[one, other]]].prod()
        formulas.append(("*", float(factor), "*", *library[usable[one]], *library[usable[other]]))
    novelty = 1 - gram**2
    second = np.where(novelty > 1e-3, (alone - gram * alone[:, None]) / novelty, np.float32(0))
    for one, other in best(alone[:, None] ** 2 + second**2 * novelty, count // 3):
        factors = np.array([alone[one] - gram[one, other] * second[one, other], second[one, other]], float)
        a, b = (factors * y_norm / norms[usable[[one, other]]]).tolist()
        formulas.append(("+", "*", a, *library[usable[one]], "*", b, *library[usable[other]]))
    if longest:
        mean, variances = float(shares @ y), energy - gram**2
        moments = (f * (shares * (y - mean))) @ f.T
        gains = np.where((variances > _LEAST_VARIANCE * energy) & (prices < np.inf), moments**2 / variances, 0)
        # A factor of 1 is not written, nor is its sign of multiplication.
        sizes = np.array([len(library[row]) + 1 if row else 0 for row in usable], np.int8)
        sizes = sizes[:, None] + sizes - 1
        for size in range(1, longest + 1):
            one, other = divmod(int((own := gains * (sizes == size)).argmax()), len(usable))
            if own[one, other] > 0:
                slope = float(moments[one, other] / variances[one, other])
                a, b = slope * y_norm / norms[usable[[one, other]]].prod(), (mean - slope * gram[one, other]) * y_norm
                formulas.append(("+", "*", float(a), "*", *library[usable[one]], *library[usable[other]], float(b)))
    return list(filter(are_finite, formulas))


def short_logarithms(target: SmoothTarget, primitives: Primitives) -> list[Tokens]:
    """Scientists often give the logarithm of what a law gives, so these are short formulas of `exp(y)` or `exp(-y)`."""
    if (
        "log" not in primitives.functions
        or target.loss.name != "mse"
        or not _LEAST_SPAN < np.ptp(target.y) < _MOST_SPAN
    ):
        return []
    target, formulas = sample_of(target, _ROWS_FOR_LOGARITHMS, np.random.default_rng(0)), list[Tokens]()
    middle = float(np.median(target.y))
    for sign in (1.0, -1.0):
        y = np.exp(sign * (target.y - middle))
        found = short_formulas(target._replace(y=y, weights=target.weights / y**2), primitives, _LOGARITHMS)
        formulas += [("+", "*", sign, "log", *tokens, middle) for tokens in found]
    return formulas


def _library(primitives: Primitives, cases: Cases) -> tuple[list[Tokens], list[int]]:
    """The shortest formulas that differ on `cases`, and each one's level, which is about its number of operations."""
    by_level: list[list[Tokens]] = [[(1.0,)]]
    seen = {np.ones(cases.n_rows, np.float32).tobytes()}
    while len(by_level) <= _DEEPEST_LEVEL and (room := _LIBRARY_SIZE - sum(map(len, by_level))) > 0:
        tried = [tokens for tokens, _ in zip(_next_level(by_level, primitives), range(4 * room + 50), strict=False)]
        by_level.append([])
        for tokens, values in zip(tried, _values(tried, primitives, cases).astype(np.float32), strict=True):
            varies = np.isfinite(values).all() and np.ptp(values)
            if len(by_level[-1]) < room and varies and values.tobytes() not in seen:
                seen.add(values.tobytes())
                by_level[-1].append(tokens)
    return [tokens for level in by_level for tokens in level], [n for n, level in enumerate(by_level) for _ in level]


def _next_level(by_level: list[list[Tokens]], primitives: Primitives) -> Iterator[Tokens]:
    level, functions = len(by_level), primitives.layout[: len(primitives.functions)]
    names = {symbol.name for symbol in functions}

    def below(steps: int) -> list[Tokens]:
        return by_level[level - steps] if level > steps else []

    if level == 1:
        yield from ((column,) for column in range(len(primitives.variables)))
    for start in (("square",), ("sqrt",), ("+", 1.0), ("-", 1.0), ("/", 1.0)):
        yield from ((*start, *tokens) for tokens in below(1) if start[0] in names)
    curves = [s.name for s in functions if len(s.argument_types) == 1 and s.name not in ("square", "sqrt", "neg")]
    for steps, factors in ((2, (1.0, -1.0)), (3, (2.0, 0.5, -0.5))):
        for name, factor in ((name, factor) for name in curves for factor in factors if factor > 0 or name == "exp"):
            yield from ((name, *(() if factor == 1 else ("*", factor)), *tokens) for tokens in below(steps))
    for name in (symbol.name for symbol in functions if len(symbol.argument_types) == 2):
        for left in range(1, level - 1):
            yield from ((name, *one, *other) for one in by_level[left] for other in by_level[level - 1 - left])


def _values(formulas: list[Tokens], primitives: Primitives, cases: Cases) -> np.ndarray:
    trees = [tree_from(tokens, primitives) for tokens in formulas]
    return outputs_of(trees, cases) if trees else np.empty((0, cases.n_rows))
