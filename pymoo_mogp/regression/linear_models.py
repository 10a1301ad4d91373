"""Linear formulas by forward selection. A search must beat these, and should never fail to offer them."""

from collections.abc import Sequence

import numpy as np

from pymoo_mogp.fitting.target import SmoothTarget, square_weights
from pymoo_mogp.trees.primitives import Primitives
from pymoo_mogp.trees.rewriting.tokens import Tokens, are_finite, substituted, tree_from
from pymoo_mogp.trees.tree import Tree

# Sums of curves are only worth a start while they are short.
_MOST_CURVES = 4


@np.errstate(all="ignore")
def linear_starts(target: SmoothTarget, primitives: Primitives, most_terms: int) -> list[Tree]:
    """Sums of columns, sums that also have their logarithms, and the exponentials of such sums."""
    X, y, weights, functions = target.cases.X, target.y, square_weights(target), primitives.functions
    columns: list[Tokens] = [(column,) for column in range(X.shape[1])]
    formulas = linear_formulas(X, y, weights, columns, most_terms)
    positive = np.flatnonzero(X.min(axis=0) > 0).tolist() if "log" in functions else []
    values, terms = np.column_stack([X, np.log(X[:, positive])]), [*columns, *(("log", each) for each in positive)]
    if positive:
        formulas += linear_formulas(values, y, weights, terms, min(most_terms, _MOST_CURVES))
    if "exp" in functions and target.loss.name != "logistic" and (y > 0).all():
        if "/" in functions:
            values, terms = np.column_stack([values, 1 / X[:, positive]]), [*terms, *(("/", 1.0, c) for c in positive)]
        sums = linear_formulas(values, np.log(y), weights * y**2, terms, min(most_terms, _MOST_CURVES))
        formulas += [("*", float(np.exp(tokens[-1])), "exp", *tokens[1:-1]) for tokens in sums[1:]]
    return [tree_from(tokens, primitives) for tokens in dict.fromkeys(formulas) if are_finite(tokens)]


@np.errstate(all="ignore")
def linear_formulas(
    X: np.ndarray, y: np.ndarray, weights: np.ndarray, terms: Sequence[Tokens], most_terms: int
) -> list[Tokens]:
    """A constant, and then each formula with the term more that lowers the squared errors most.

    `X` holds the values of the `terms`. The constant always comes last.
    """
    shares = weights / weights.sum()
    means, roots = shares @ X, np.sqrt(shares)
    centred, goal = (X - means) * roots[:, None], (y - shares @ y) * roots
    norms = np.linalg.norm(centred, axis=0)
    scaled = np.where((norms > 1e-13 * np.abs(means)) & (norms < np.inf), centred / norms, 0.0)
    rest, chosen, formulas = scaled.copy(), list[int](), list[Tokens]([(float(shares @ y),)])
    for _ in range(min(most_terms, X.shape[1], len(y) - 2)):
        novelty = (rest**2).sum(axis=0)
        gains = np.where(novelty > 1e-12, (goal @ rest) ** 2 / novelty, 0.0)
        if not gains.max() > 0:
            break
        chosen.append(int(gains.argmax()))
        direction = rest[:, chosen[-1]] / np.sqrt(novelty[chosen[-1]])
        rest -= np.outer(direction, direction @ rest)
        slopes = np.linalg.lstsq(scaled[:, chosen], goal)[0] / norms[chosen]
        products = tuple(token for pair in zip(slopes.tolist(), chosen, strict=True) for token in ("*", *pair))
        offset = float(shares @ y - slopes @ means[chosen])
        formulas.append((*["+"] * len(chosen), *substituted(products, terms), offset))
    return formulas
