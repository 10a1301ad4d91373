"""Linear scaling: a tree's outputs pass through the line that fits best."""

from pymoo_mogp.trees.primitives import Primitives
from pymoo_mogp.trees.tree import Tree

LINE_NODES = 4


def can_scale(primitives: Primitives) -> bool:
    return primitives.constants is not None and primitives.returns is float and {"+", "*"} <= set(primitives.functions)


def scaled(tree: Tree, slope: float, offset: float) -> Tree:
    """`slope * tree + offset`, without a factor of 1 or a term of 0."""
    text = str(tree) if slope == 1 else f"{float(slope)!r}*({tree})"
    return tree.primitives.parse(f"{text} + {float(offset)!r}" if offset else text)
