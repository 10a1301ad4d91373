"""A task's languages as DEAP's primitive sets: how its trees are grown, varied and run."""

import functools
import keyword
import random
import zlib

import numpy as np
from deap import gp

from benchmarks.problems.programs.task import Circuit, Simulation


class Label(type):
    """DEAP's crossover draws from a set of types, so a seed repeats only if their hashes do."""

    def __hash__(cls):
        return zlib.crc32(cls.__name__.encode())


@functools.cache
def label(kind):
    """A class of its own for each type, since DEAP would take a bool for an int."""
    return Label(getattr(kind, "__name__", kind), (), {})


def primitive_set(language):
    pset = gp.PrimitiveSetTyped(language.name, [*map(label, language.variables.values())], label(language.returns))
    pset.renameArguments(**{f"ARG{column}": name for column, name in enumerate(language.variables)})
    for name, call, takes, gives in language.functions:
        if takes:
            pset.addPrimitive(call, [*map(label, takes)], label(gives), name + "_" * keyword.iskeyword(name))
        else:
            pset.addTerminal(call, label(gives), f"{name}()")
    for kind, values in language.constants.items():
        draw = (random.uniform, *values) if isinstance(values, tuple) else (random.choice, values)
        pset.addEphemeralConstant(f"some_{label(kind).__name__}", functools.partial(*draw), label(kind))
    for adf in language.adfs:
        pset.addADF(primitive_set(adf))
    return pset


class Grower:
    """DEAP's `genHalfAndHalf` and `genGrow`, which themselves fail on a type that lacks terminals or functions.

    Where a leaf is due and the type has none, this takes one of the functions that end the branch soonest.
    """

    def __init__(self, pset):
        self.pset, self.endings = pset, {kind: leaves for kind, leaves in pset.terminals.items() if leaves}
        while more := {
            kind: found
            for kind, functions in pset.primitives.items()
            if kind not in self.endings and (found := [f for f in functions if self.endings.keys() >= set(f.args)])
        }:
            self.endings |= more

    def nodes(self, least, most, kind, is_full=False):
        pset, height, nodes, stack = self.pset, random.randint(least, most), [], [(0, kind)]
        while stack:
            depth, kind = stack.pop()
            ends = depth >= height or (not is_full and depth >= least and random.random() < pset.terminalRatio)
            node = random.choice(self.endings[kind] if ends or not pset.primitives[kind] else pset.primitives[kind])
            nodes.append(node() if isinstance(node, type) else node)
            stack += [(depth + 1, each) for each in reversed(getattr(node, "args", ()))]
        return nodes


class Programs:
    """A program is a list of trees, which are never changed. An ADF's tree follows those that call it."""

    def __init__(self, task):
        self.task, self.adfs = task, task.languages[0].adfs[::-1]
        self.psets = [primitive_set(language) for language in (*task.languages, *self.adfs)]
        self.growers = [Grower(pset) for pset in self.psets]

    def new(self, depths):
        """Ramped half-and-half, with an equal share of the limit on size for each tree."""
        trees = []
        while len(trees) < len(self.psets):
            grower = self.growers[len(trees)]
            nodes = grower.nodes(*depths, grower.pset.ret, is_full=random.random() < 0.5)
            if len(nodes) <= self.task.max_size // len(self.psets):
                trees.append(gp.PrimitiveTree(nodes))
        return trees

    def crossed(self, first, second):
        place = random.randrange(len(first))
        a, b = gp.cxOnePointLeafBiased(gp.PrimitiveTree(first[place]), gp.PrimitiveTree(second[place]), 0.1)
        return self._limited(first, place, a), self._limited(second, place, b)

    def mutated(self, trees):
        """A new subtree, or one time in three a new node."""
        place = random.randrange(len(trees))
        tree, grower = gp.PrimitiveTree(trees[place]), self.growers[place]
        if random.random() < 1 / 3:
            gp.mutNodeReplacement(tree, grower.pset)
        else:
            gp.mutUniform(tree, lambda pset, type_: grower.nodes(0, 2, type_), grower.pset)
        return self._limited(trees, place, tree)

    def _limited(self, trees, place, tree):
        """The parent itself where nothing has changed, or as in `gp.staticLimit`, where a limit is passed."""
        child = [*trees[:place], tree, *trees[place + 1 :]]
        fits = sum(map(len, child)) <= self.task.max_size and tree.height <= self.task.max_depth
        return child if fits and tree != trees[place] else trees

    def judge(self, cases):
        """A function from a program to its errors on these cases."""
        task, rows = self.task, cases.rows
        if isinstance(task, Simulation):
            return lambda trees: task.errors([task.primitives.parse(_formula(tree)) for tree in trees], cases)
        if isinstance(task, Circuit):
            columns = [sum(bit << row for row, bit in enumerate(column)) for column in rows.T.tolist()]
            return lambda trees: task.errors([_bits(f(*columns), len(rows)) for f in self.compiled(trees)], cases)
        return lambda trees: task.errors([[f(*row) for row in rows] for f in self.compiled(trees)], cases)

    def compiled(self, trees):
        return [gp.compileADF(trees, self.psets)] if self.adfs else list(map(gp.compile, trees, self.psets))


def _bits(number, count):
    packed = (number & ((1 << count) - 1)).to_bytes(count // 8, "little")
    return np.unpackbits(np.frombuffer(packed, np.uint8), bitorder="little")


def _formula(tree):
    texts = []
    for node in reversed(tree):
        arguments = [texts.pop() for _ in range(node.arity)]
        is_sign = node.arity and not node.name.isidentifier()
        texts.append(f"({f' {node.name} '.join(arguments)})" if is_sign else node.format(*arguments))
    return texts.pop()
