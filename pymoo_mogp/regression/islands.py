"""A run of an algorithm on one change of variables."""

import copy
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.sampling import Sampling

from pymoo_mogp.algorithms.evolution import Evolution
from pymoo_mogp.core.objectives import trees_of
from pymoo_mogp.fitting.scaling import LINE_NODES, can_scale
from pymoo_mogp.operators.tree.guided_mutation import can_guide
from pymoo_mogp.problems.trees.columns import ranges_of
from pymoo_mogp.problems.trees.regression import Regression
from pymoo_mogp.regression.evidence import POLE_PENALTY, widened
from pymoo_mogp.regression.task import Task, variant
from pymoo_mogp.regression.variables import ChangeOfVariables, unchanged
from pymoo_mogp.trees.primitives import Primitives
from pymoo_mogp.trees.rewriting.reading import read_formula
from pymoo_mogp.trees.rewriting.simplification import simplified_trees
from pymoo_mogp.trees.tree import Tree

# Changed variables depend on each other, so among them interval arithmetic often sees a pole that is not there.
_POLE_PENALTY_AFTER_A_CHANGE = 1.1
# Among all the functions that a search tries, some fit noise. So each must lower the loss by this many rows' share.
_NONLINEAR_COST, _MOST_NONLINEAR_COST = 4.0, 0.1
# In smaller formulas, a line around every tree would take too many of the nodes.
_LEAST_SIZE_FOR_SCALING = 13

Maker: TypeAlias = Callable[[Regression], Algorithm] | Algorithm


class Island:
    """It goes on where it left off at each of its turns. Rows on which the change is undefined are left out."""

    def __init__(self, task: Task, change: ChangeOfVariables) -> None:
        self.change, self.is_plain = change, change == unchanged(task.problem.primitives)
        self.problem = self._problem(task)
        self.algorithm: Any = None
        self.found, self.n_turns, self._seen = list[Tree](), 0, set[Tree]()

    def set_up(self, maker: Maker, starts: list[Tree], termination: Any, seed: int) -> None:
        """Only those `starts` count that are trees of the island's own variables."""
        problem = self.problem
        starts = [*filter(None, map(self._own, starts))]
        algorithm: Any = copy.deepcopy(maker) if isinstance(maker, Algorithm) else maker(problem)
        if not isinstance(algorithm, Algorithm):
            raise TypeError(f"algorithm must give a pymoo Algorithm for a problem, not {algorithm!r:.60}")
        if algorithm.problem is not None:
            raise ValueError("algorithm must give a new algorithm each time, which has not been set up")
        if starts:
            plain = simplified_trees(starts, problem.primitives, problem.linear_scaling)
            trees = [tree for tree in plain if tree.size <= problem.max_size]
            _plant(algorithm, list(dict.fromkeys(trees)))
        self.algorithm = algorithm.setup(problem, termination=termination, seed=seed)

    def next_generation(self) -> None:
        """pymoo's MOEA/D takes a step for each child."""
        generation = self.algorithm.n_iter or 1
        while (self.algorithm.n_iter or 1) == generation:
            self.algorithm.next()

    def formula(self, model: Tree) -> Tree:
        return (
            model
            if self.is_plain and model.primitives == self.change.variables[0].primitives
            else self.change.lifted(model)
        )

    def news(self) -> list[Tree]:
        """The formulas that have come onto its front."""
        front = self.algorithm.opt
        if front is None:
            return []
        is_finite = (np.abs(front.get("F")) < np.inf).all(axis=1)
        trees = [tree for tree, is_usable in zip(trees_of(front), is_finite, strict=True) if is_usable]
        new, self._seen = [tree for tree in trees if tree not in self._seen], set(trees)
        return [*map(self.formula, models_of(self.problem, new))]

    def _own(self, tree: Tree) -> Tree | None:
        if tree.primitives == self.problem.primitives:
            return tree
        with suppress(ValueError):
            return read_formula(str(tree), self.problem.primitives) if self.is_plain else None
        return None

    def _problem(self, task: Task) -> Regression:
        whole, change, room = task.problem, self.change, task.rules.max_size
        is_scaled = can_scale(whole.primitives) and (room >= _LEAST_SIZE_FOR_SCALING or not self.is_plain)
        settings: dict[str, Any] = {
            "rules": _Lifted(task, self.formula) if task.binds_search else None,
            "linear_scaling": is_scaled,
            "nonlinear_penalty": 1 + min(_NONLINEAR_COST / task.evidence.counts.sum(), _MOST_NONLINEAR_COST),
        }
        functions = _evolved(whole.primitives)
        if self.is_plain:
            if functions != whole.primitives.functions:
                settings["primitives"] = Primitives(
                    functions, whole.primitives.variables, whole.primitives.given_constants
                )
            settings |= {"pole_penalty": POLE_PENALTY, "max_size": room - LINE_NODES * is_scaled}
            return variant(whole, np.ones(len(whole.y), bool), ranges=task.evidence.ranges, **settings)
        X, factors, used = change.seen(whole.X)
        # A new variable stands for several nodes, and about a fifth of the nodes are variables.
        room -= 1 + (0 if change.factor is None else change.factor.size)
        room = max(3, int(room / (1 + (np.mean([variable.size for variable in change.variables]) - 1) / 5)))
        return variant(
            whole,
            used,
            primitives=Primitives(functions, [f"z{column}" for column in range(X.shape[1])]),
            X=X,
            factors=factors if whole.factors is None else factors * whole.factors,
            ranges=widened(ranges_of(X[used])),
            pole_penalty=_POLE_PENALTY_AFTER_A_CHANGE,
            max_size=room,
            **settings,
        )


def _evolved(primitives: Primitives) -> tuple[Any, ...]:
    """A power is slow and seldom defined. Evolution reaches it as `exp(c*log(x))`, which is then written as one."""
    can_write_it = can_guide(primitives) and {"exp", "log"} <= {*primitives.functions}
    return tuple(each for each in primitives.functions if each != "pow" or not can_write_it)


def models_of(problem: Regression, trees: list[Tree]) -> list[Tree]:
    """Without those that are not finite, which a stock algorithm may keep on its front."""
    return [problem.model(tree) for tree in trees if np.isfinite(tree.evaluate(problem.X)).all()]


class _Lifted(NamedTuple):
    """A task's rules, for the trees of an island. Units hold there by construction."""

    task: Task
    formula: Callable[[Tree], Tree]

    def on(self, problem: Regression) -> "_Lifted":
        return self

    def violation(self, model: Tree) -> float:
        return 0.0 if self.task.allows(self.formula(model), with_units=False) else float(model.size)

    def cost(self, tree: Tree) -> int:
        if tree.primitives is self.task.rules.primitives:
            return self.task.rules.cost(tree)
        # Functions come first among the symbols.
        places = [*map(self.task.rules.primitives.functions.index, tree.primitives.functions)]
        costs = np.append(self.task.rules.costs[places], 1)
        return int(costs.take(tree.nodes["symbol"], mode="clip").sum())


def _plant(algorithm: Any, trees: list[Tree]) -> None:
    """A start of the user's own stays."""
    if isinstance(algorithm, Evolution):
        if trees and not isinstance(algorithm.sampling, list | np.ndarray):
            algorithm.sampling = trees[: algorithm.pop_size]
    elif isinstance(getattr(getattr(algorithm, "initialization", None), "sampling", None), Sampling):
        algorithm.initialization.sampling = _Planted(algorithm.initialization.sampling, trees)


class _Planted(Sampling):
    def __init__(self, sampling: Sampling, trees: list[Tree]) -> None:
        super().__init__()
        self.sampling, self.trees = sampling, trees

    def _do(self, problem: Regression, n_samples: int, *args: Any, **kwargs: Any) -> np.ndarray:
        X = self.sampling.do(problem, n_samples, *args, **kwargs).get("X")
        X[: len(self.trees), 0] = self.trees[:n_samples]
        return X
