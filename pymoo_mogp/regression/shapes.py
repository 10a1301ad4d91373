"""Many shapes of single columns: each of the set's functions, and each within each, with constants at the data's scale.

No shape is listed. A peak is an exponential of a square, a step the reciprocal of an exponential, and so on.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from pymoo_mogp.fitting.curves.layout import is_column, is_constant, n_constants_in
from pymoo_mogp.fitting.curves.starts import WAVES, Drawer
from pymoo_mogp.problems.trees.columns import ranges_of
from pymoo_mogp.templates.template import with_numbers
from pymoo_mogp.trees.analysis.poles import poles_in
from pymoo_mogp.trees.evaluation.cases import Cases
from pymoo_mogp.trees.evaluation.interpreter import evaluate_forest
from pymoo_mogp.trees.primitives import Primitives
from pymoo_mogp.trees.rewriting.tokens import Tokens, arities_of, tree_from
from pymoo_mogp.trees.tree import pack

# A factor in their argument only scales or shifts these.
_NEED_NO_FACTOR = "square", "sqrt", "log", "abs", "log10", "log2", "protected_log", "protected_sqrt", "/"
# By the number of constants. A wave needs a few draws for each period that the rows can show.
_DRAWS, _DRAWS_OF_A_WAVE_BY_ROW = (1, 32, 96, 48), 6
_MOST_COLUMNS_FOR_PAIRS = 2
# The tokens before a function's argument, and after it. None is a constant.
_Wrap = tuple[Tokens, Tokens]


class Shapes:
    """`tables` has the arguments of each call of a function. `values` has for each a row a shape, of the size 1."""

    @np.errstate(all="ignore")
    def __init__(
        self, primitives: Primitives, tables: np.ndarray, columns: Sequence[int], random_state: np.random.Generator
    ) -> None:
        X = np.vstack(list(tables))
        drawer, columns = (
            Drawer(primitives, X, np.ones(len(X)), random_state, 0.5),
            [c for c in columns if np.ptp(X[:, c])],
        )
        cases, ranges = Cases(X, X.shape[1]), ranges_of(X)
        self._forms, self._constants, parts = list[Tokens]([(1.0,)]), [np.ones((1, 1))], [np.ones((1, len(X)))]
        for form in (form for column in columns for form in _forms(primitives, column, len(columns))):
            count = _DRAWS[min(n_constants := n_constants_in(form), len(_DRAWS) - 1)]
            if form[0] in WAVES and n_functions(form) == 1:
                count = max(count, _DRAWS_OF_A_WAVE_BY_ROW * len(X) // len(columns))
            drawn = drawer.drawn(form, np.full(n_constants, np.nan), None, count)
            forest = np.tile(
                pack([tree_from(with_numbers(form, 0, [0.0] * n_constants), primitives)], primitives), (count, 1)
            )
            forest["value"][:, [*map(is_constant, form)]] = drawn
            is_safe = ~poles_in(forest.ravel(), np.arange(count + 1) * len(form), primitives.symbols, ranges)
            if not is_safe.any():
                continue
            values = evaluate_forest(forest[is_safe].ravel(), int(is_safe.sum()), primitives, cases)
            low, high = values.min(axis=1), values.max(axis=1)
            sizes = np.maximum(high, -low)
            if (is_usable := (high - low > 1e-6 * sizes) & (sizes > 1e-100) & (sizes < 1e100)).any():
                self._forms.append(form)
                self._constants.append(np.column_stack([drawn[is_safe], sizes])[is_usable])
                parts.append(values[is_usable] / sizes[is_usable, None])
        self._starts = np.cumsum([0, *map(len, parts)])
        own = (next((token for token in form if is_column(token)), -1) for form in self._forms)
        self.columns = np.repeat([*own], np.diff(self._starts))
        self._is_plain = np.array([*map(n_constants_in, self._forms)]) < 2
        self._lengths = np.array([*map(len, self._forms)])
        self._is_single = np.array([n_functions(form) < 2 for form in self._forms])
        self.values = np.split(np.vstack(parts), len(tables), axis=1)
        self._squares = self.values[0] ** 2

    def product(self, call: int, other: int) -> np.ndarray:
        return self._squares if call == other == 0 else self.values[call] * self.values[other]

    def best(self, gains: np.ndarray, count: int, with_plain: bool = False) -> Iterator[tuple[int, Tokens, float]]:
        """The best draw of each of the best forms, and of the best with one function: its row, its formula, its size.

        `with_plain` adds all forms that have at most one constant.
        """
        highest = np.maximum.reduceat(gains, self._starts[:-1])
        # Of forms that gain alike, the shorter is the better.
        order = np.argsort((highest.max() * 1.001 - highest) * self._lengths, kind="stable")
        order = order[highest[order] > 0]
        parts = order[:count], order[self._is_single[order]][:count], order[self._is_plain[order] & with_plain]
        for form in dict.fromkeys(np.concatenate(parts).tolist()):
            draw = int(gains[self._starts[form] : self._starts[form + 1]].argmax())
            *constants, size = self._constants[form][draw].tolist()
            yield self._starts[form] + draw, with_numbers(self._forms[form], 0, constants), size


def functions_in(tokens: Tokens) -> list[str]:
    """But for sums and products."""
    return [token for token in tokens if isinstance(token, str) and token not in ("+", "-", "*")]


def n_functions(tokens: Tokens) -> int:
    return len(functions_in(tokens))


def _forms(primitives: Primitives, column: int, n_columns: int) -> Iterator[Tokens]:
    bare, free = _wraps(primitives)
    singles = [(*before, column, *after) for before, after in (*bare, *free)]
    pairs = [(*before, *inner, *after) for inner in singles if inner[0] not in WAVES for before, after in free]
    for form in ((column,), *singles, *pairs * (n_columns <= _MOST_COLUMNS_FOR_PAIRS)):
        numbers = iter(range(len(form)))
        yield tuple(~next(numbers) if token is None else token for token in form)


def _wraps(primitives: Primitives) -> tuple[list[_Wrap], list[_Wrap]]:
    """The functions that need no constant, and all with those that they can use. The reciprocal counts as one."""
    arities = arities_of(primitives)
    heads: list[Tokens] = [(name,) for name, arity in arities.items() if arity == 1 and name != "neg"]
    heads = [head for head in heads if head != ("cos",) or "sin" not in arities] + [("/", 1.0)] * ("/" in arities)
    free: list[_Wrap] = [
        ((*head, *("+", None) * (head[0] != "exp"), *("*", None) * (head[0] not in _NEED_NO_FACTOR)), ())
        for head in heads
    ]
    bare: list[_Wrap] = [(head, ()) for head in heads if head[0] in _NEED_NO_FACTOR]
    return bare, free + [(("pow",), (None,))] * ("pow" in arities)
