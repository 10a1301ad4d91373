"""The flat layout that kernels share.

A tree is its nodes in prefix order, and each node knows the length of its subtree. So the first argument of node `i`
is node `i + 1`, and a node's next sibling is `length` further on. A forest is trees laid end to end.
"""

import numpy as np

from pymoo_mogp._kernel import int64, kernel, subkernel

MAX_TREE_SIZE = 100_000
MAX_ARITY = 64

NODE = np.dtype([("symbol", np.int32), ("length", np.int32), ("value", np.float64)], align=True)

# What a symbol does. The built-in functions follow from FIRST_BUILTIN on.
VARIABLE, CONSTANT, FOREIGN, FIRST_BUILTIN = range(4)
# A constant that is an integer or comes from a generator. It is drawn anew, and never tuned.
DISCRETE = -1
CONSTANTS = (CONSTANT, DISCRETE)
# The call of a defined function, a variable in that function's tree, and the node above all trees; see defined.py.
CALL, PARAMETER, HEAD = -2, -3, -4

SYMBOL = np.dtype(
    [
        ("opcode", np.int32),
        ("arity", np.int32),
        ("column", np.int32),  # of a variable or a parameter; for a call, the place of its tree
        ("type", np.int32),  # type 0 is the root's
        ("smallest", np.int32),  # the size of the smallest tree of this symbol's type
        ("growth", np.int32),  # how much larger than that the smallest tree under this symbol is
        ("low", np.float64),  # the range of a fresh constant
        ("high", np.float64),
        ("step", np.float64),  # between the integers from `low` on
        ("n_values", np.int64),  # how many integers or draws there are
        ("draws", np.int64),  # the address of a generator's draws
        ("argument_types", np.int16, (MAX_ARITY,)),
    ],
    align=True,
)


@kernel
def tree_starts(forest: np.ndarray) -> np.ndarray:
    """Where each tree begins, and last where the forest ends."""
    count = position = 0
    while position < len(forest):
        position += forest[position].length
        count += 1
    starts = np.empty(count + 1, np.int64)
    starts[0] = 0
    for tree in range(count):
        starts[tree + 1] = starts[tree] + forest[starts[tree]].length
    return starts


@subkernel
def is_constant(opcode: int) -> bool:
    return opcode in (CONSTANT, DISCRETE)


@subkernel
def child_at(nodes: np.ndarray, parent: int, place: int) -> int:
    child = parent + 1
    for _ in range(place):
        child += nodes[child].length
    return child


@subkernel
def set_lengths(nodes: np.ndarray, start: int, end: int, symbols: np.ndarray) -> None:
    """Work out the lengths in `nodes[start:end]` from the arities."""
    for node in range(end - 1, start - 1, -1):
        after = node + 1
        for _ in range(symbols[nodes[node].symbol].arity):
            after += nodes[after].length
        nodes[node].length = after - node


@subkernel
def copy_nodes(source: np.ndarray, start: int, end: int, target: np.ndarray, at: int) -> int:
    """Copy `source[start:end]` to `target[at:]`, and return where the copy ends."""
    for offset in range(end - start):
        target[at + offset] = source[start + offset]
    return at + end - start


@subkernel
def splice(source: np.ndarray, root: int, node: int, donor: np.ndarray, part: int, out: np.ndarray, at: int) -> int:
    """Write the tree at `root` to `out[at:]` with the donor's subtree `part` in place of `node`, and return its end.

    The tree may be written over itself. The part may lie inside the subtree that it replaces, or already in its place.
    """
    old, new, place = source[node].length, donor[part].length, at + node - root
    n_after = root + source[root].length - node - old
    if new > old:  # What follows makes way first, from its end.
        for offset in range(n_after - 1, -1, -1):
            out[place + new + offset] = source[node + old + offset]
    copy_nodes(donor, part, part + new, out, place)
    if new <= old:
        copy_nodes(source, node + old, node + old + n_after, out, place + new)
    for offset in range(node - root):
        out[at + offset] = source[root + offset]
        out[at + offset].length += (new - old) * (offset + source[root + offset].length > node - root)
    return place + new + n_after


@kernel
def spliced(tree: np.ndarray, node: int, part: np.ndarray) -> np.ndarray:
    out, root = np.empty(len(tree) - tree[node].length + len(part), tree.dtype), int64(0)
    splice(tree, root, node, part, root, out, root)
    return out


@subkernel
def same_tree(first: np.ndarray, first_root: int, second: np.ndarray, second_root: int) -> bool:
    for offset in range(first[first_root].length):
        one, other = first[first_root + offset], second[second_root + offset]
        if one.length != other.length or one.symbol != other.symbol or one.value != other.value:
            return False
    return True
