"""Automatically defined functions (ADFs): the trees of named sets, which evolve with the tree that calls them.

A `Tree` holds the main tree and then each function's, called ones first. In a forest they hang below one node, the
head, as in Koza's programs. So operators take the whole for one tree, and its types keep the parts apart.
"""

from collections.abc import Hashable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from pymoo_mogp._kernel import int64, kernel
from pymoo_mogp.trees.grammar import Symbol, SymbolSet
from pymoo_mogp.trees.nodes import CALL, CONSTANTS, HEAD, MAX_ARITY, MAX_TREE_SIZE, NODE, PARAMETER, VARIABLE, child_at


def defined_by(called: Iterable[Any], name: str | None) -> dict[str, Any]:
    """The named sets that a set calls, also through others. Each comes after those that it calls."""
    defined: dict[str, Any] = {}
    for callee in called:
        for each in (*callee.defined.values(), callee):
            if each.name == name:
                through = f" through {callee.name!r}" * (each is not callee)
                raise ValueError(f"a circle of calls: {name!r} would call a set of its own name{through}")
            known = defined.setdefault(each.name, each)
            if known is not each and (known != each or known.functions != each.functions):
                raise ValueError(f"two different sets are named {each.name!r}")
    if len(defined) >= MAX_ARITY:
        raise ValueError(f"a set may call at most {MAX_ARITY - 1} named sets, not {len(defined)}")
    return defined


def with_defined(own: list[Symbol], root: Hashable, defined: dict[str, Any]) -> list[Symbol]:
    """A set's own symbols keep their order, and its constants stay last."""
    places, symbols = {name: place for place, name in enumerate(defined, 1)}, list(own)
    for name, callee in defined.items():
        for symbol in (callee.layout[index] for index in symbols_in(callee, "")):
            symbols.append(
                replace(symbol, scope=name, opcode=PARAMETER if symbol.opcode == VARIABLE else symbol.opcode)
            )
    symbols = [replace(s, column=places[s.name]) if s.opcode == CALL else s for s in symbols]
    head = Symbol("", HEAD, (("", root), *((name, callee.returns) for name, callee in defined.items())), root)
    constants = sorted((symbol for symbol in symbols if symbol.opcode in CONSTANTS), key=lambda s: not s.scope)
    return [*(symbol for symbol in symbols if symbol.opcode not in CONSTANTS), head, *constants]


def symbols_in(primitives: SymbolSet, scope: str) -> list[int]:
    return [index for index, s in enumerate(primitives.layout) if s.scope == scope and s.opcode != HEAD]


def bodies_of(nodes: np.ndarray, primitives: SymbolSet) -> dict[str, np.ndarray]:
    """The nodes of a `Tree` by scope."""
    bodies, start = {}, 0
    for scope in ("", *primitives.defined):
        bodies[scope] = nodes[start : (start := start + int(nodes["length"][start]))]
    return bodies


def as_own(body: np.ndarray, scope: str, bodies: dict[str, np.ndarray], primitives: SymbolSet) -> np.ndarray:
    """A part of the tree of `scope`, with the functions that it may call, as nodes of that scope's own set."""
    owner = primitives.defined[scope] if scope else primitives
    nodes = np.concatenate([body, *(bodies[name] for name in owner.defined)], dtype=NODE)
    numbers = np.zeros(len(primitives.layout), np.int32)
    for outer, inner in [(scope, ""), *zip(owner.defined, owner.defined, strict=True)]:
        numbers[symbols_in(primitives, outer)] = symbols_in(owner, inner)
    nodes["symbol"] = numbers[nodes["symbol"]]
    return nodes


def check_steps(forest: np.ndarray, primitives: SymbolSet) -> None:
    if steps_of(forest, primitives.symbols).max() > MAX_TREE_SIZE:
        raise ValueError(f"a tree may run at most {MAX_TREE_SIZE:,} nodes, with a function's counted for each call")


@kernel
def steps_of(forest: np.ndarray, symbols: np.ndarray) -> np.ndarray:
    """How many nodes run in each tree below a head. Calls within calls multiply, so the counts are floats."""
    counts, steps = np.empty(len(forest)), np.empty(MAX_ARITY)
    head = n_trees = int64(0)
    while head < len(forest):
        n_bodies = symbols[forest[head].symbol].arity
        for turn in range(1, n_bodies + 1):
            root = child_at(forest, head, turn % n_bodies)
            steps[turn % n_bodies] = forest[root].length
            for node in range(root, root + forest[root].length):
                if symbols[forest[node].symbol].opcode == CALL:
                    steps[turn % n_bodies] += steps[symbols[forest[node].symbol].column]
        counts[n_trees], n_trees, head = steps[0], n_trees + 1, head + forest[head].length
    return counts[:n_trees]
