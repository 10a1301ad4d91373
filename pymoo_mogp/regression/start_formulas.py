"""Reads the formulas from which a search sets out."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np

from pymoo_mogp.operators.tree.guided_mutation import can_guide
from pymoo_mogp.regression.task import Task
from pymoo_mogp.trees.primitives import Primitives
from pymoo_mogp.trees.rewriting.reading import read_formula
from pymoo_mogp.trees.rewriting.tokens import substituted, tokens_of, tree_from
from pymoo_mogp.trees.tree import Tree


def read_start(task: Task, formula: Any) -> Tree:
    try:
        tree = task.rules.conversion.lowered(read_formula(str(formula), task.problem.primitives))
    except ValueError as error:
        hint = "\nConstants with names belong in a template." * str(error).startswith("unknown variable")
        raise ValueError(f"cannot read the start formula {str(formula)!r:.80}: {error}{hint}") from None
    tree = _with_products(tree, task.problem.X) if can_guide(tree.primitives) else tree
    # Its constants are only guesses, so its direction may still change.
    if fault := task.rules.fault(tree, with_directions=False):
        raise ValueError(f"the start formula {str(formula)!r:.80} {fault}")
    return tree


def _with_products(tree: Tree, X: np.ndarray) -> Tree:
    """A whole power of what may be negative is multiplied out, since its exponent could not be fitted."""
    primitives = tree.primitives
    for node in reversed([node for node, label in enumerate(tree.labels()) if label == "pow" in primitives.functions]):
        base, exponent = tree.subtree(node).children
        if exponent.size == len(exponent.constants) and not exponent.constants[0] % 1 and (base.evaluate(X) < 0).any():
            plain = Primitives([each for each in primitives.functions if each != "pow"], ["a"])
            with suppress(ValueError):
                product = tokens_of(read_formula(f"a**{exponent}", plain))
                tree = tree.replace(node, tree_from(substituted(product, [tokens_of(base)]), primitives))
    return tree


def readable(texts: Iterable[str], primitives: Primitives) -> list[Tree]:
    trees = []
    for text in texts:
        try:
            trees.append(primitives.parse(text))
        except ValueError:  # It has a primitive that is no longer among them.
            continue
    return trees
