"""A task for genetic programming, in terms that belong to neither library."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import moocore
import numpy as np


class Function(NamedTuple):
    name: str
    call: Callable | None
    takes: tuple
    gives: Hashable


@dataclass(frozen=True)
class Language:
    """What one tree is made of. Constants are a list or a range to choose from, or the two ends of a range of reals.

    `adfs` are the languages of the automatically defined functions that the tree may call. Each comes after those
    that it calls.
    """

    functions: list[Function]
    variables: dict[str, Hashable]
    returns: Hashable
    constants: dict = field(default_factory=dict)
    name: str = "main"
    adfs: tuple["Language", ...] = ()


class Cases(NamedTuple):
    rows: Any
    expected: Any = None


@dataclass(frozen=True)
class Outcome:
    """Of one run. `score` is on the unseen cases, and `training` is the same measure on those that the search saw."""

    score: float
    training: float
    nodes: int
    evaluations: int
    seconds: float = field(compare=False)
    program: str


@dataclass(frozen=True, kw_only=True)
class Task:
    """A program has a tree for each language, and is scored by its errors. Lower is better.

    `cases(seed)` gives the training cases and the unseen ones. `errors(outputs, cases)` gets each tree's outputs on
    the rows, and gives an array whose mean the search minimises. Both libraries stop after the generation in which
    that mean is 0. They are judged by their best program in training, and by the smallest of equals.
    """

    languages: list[Language]
    cases: Callable[[int], tuple[Cases, Cases]]
    errors: Callable[[Any, Cases], np.ndarray]
    budget: int
    max_size: int = 200
    max_depth: int = 17
    has_real_errors: bool = False
    held_out: bool = False

    def score(self, errors):
        return float(np.mean(errors))


class Synthesis(Task):
    """The score is the number of outputs that are wrong."""

    def score(self, errors):
        return int(np.count_nonzero(errors))


class Circuit(Synthesis):
    """The rows are a whole truth table, so none is unseen. A function works on all rows at once, as an int's bits."""


@dataclass(frozen=True, kw_only=True)
class Simulation(Task):
    """`errors` gets trees of `primitives` in place of outputs, so one compiled simulation judges both libraries."""

    primitives: Any

    @classmethod
    def of(cls, primitives, **rest):
        arities = {"sin": 1, "cos": 1, "tanh": 1}
        named = [(f, arities.get(f, 2)) if isinstance(f, str) else (f.name, f.arity) for f in primitives.functions]
        functions = [Function(name, None, (float,) * arity, float) for name, arity in named]
        constants = {float: primitives.constants} if primitives.constants else {}
        language = Language(functions, dict.fromkeys(primitives.variables, float), float, constants)
        return cls(languages=[language], primitives=primitives, **rest)


@dataclass(frozen=True, kw_only=True)
class Tradeoff(Task):
    """`errors` has a row for each objective. The score is a front's share of the box, so here higher is better."""

    best: tuple[float, ...]
    worst: tuple[float, ...]

    def front(self, F):
        """The rows of `F` that are judged, by their first objective."""
        rows = np.flatnonzero(moocore.is_nondominated(F))
        return rows[np.argsort(F[rows, 0], kind="stable")]

    def score(self, errors):
        """From the errors of each program of a front."""
        shares = (np.mean(errors, axis=2) - self.best) / np.subtract(self.worst, self.best)
        return float(moocore.hypervolume(shares.clip(0, 1), ref=np.ones(len(self.best))))
