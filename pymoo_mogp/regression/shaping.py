"""The fitting of templates, for the free search: a formula is then one unknown function of all columns."""

from collections.abc import Callable

import numpy as np

from pymoo_mogp.operators.tree.guided_mutation import can_guide
from pymoo_mogp.regression.estimates import slots_of, with_slots
from pymoo_mogp.regression.growth import Growth
from pymoo_mogp.regression.hall_of_fame import HallOfFame
from pymoo_mogp.regression.task import Task
from pymoo_mogp.templates.frame import Frame, Guess
from pymoo_mogp.templates.template import Template
from pymoo_mogp.trees.rewriting.tokens import tokens_of, tree_from
from pymoo_mogp.trees.tree import Tree

_FEW_COLUMNS, _MOST_COLUMNS, _SEEDS, _REFINED = 3, 6, 3, 2
_MOST_STARTS, _MOST_NODES, _EFFORT, _PATIENCE = 10, 60, 0.3, 2


def grow_shapes(hall: HallOfFame, has_time: Callable[[], bool], random_state: np.random.Generator) -> None:
    """From a constant, and from the best formulas. Of many columns, only those get shapes that these formulas use."""
    primitives = hall.task.problem.primitives
    if not can_guide(primitives):
        return
    seeds, every = hall.ranked()[:_SEEDS], range(len(primitives.variables))
    used = dict.fromkeys(token for tree in seeds for token in tokens_of(tree) if type(token) is int)

    def judge(guesses: list[Guess]) -> list[tuple[float, Guess]]:
        kept = hall.add(hall.refiner.fitted(tree_from(guess.bodies[0], primitives) for guess in guesses))
        kept += hall.refine(kept, _REFINED, has_time)
        losses = hall.evidence.losses(kept) if kept else np.empty(0)
        return [(hall.lengths[tree], _guess(tree, loss)) for tree, loss in zip(kept, losses, strict=True)]

    columns = every if len(every) <= _FEW_COLUMNS else [*used][:_MOST_COLUMNS]
    growth = Growth(_frame(hall.task), hall.task.rules.max_size, random_state, columns)
    growth.grow([Guess(((1.0,),), np.empty(0))], judge, has_time)
    best = [*map(_guess, hall.ranked()[:1])]
    growth.grow(
        [*map(_guess, seeds), *(each for guess in best for each in growth.without_columns(guess))], judge, has_time, 2
    )


def fitted_anywhere(
    task: Task, starts: list[Tree], has_time: Callable[[], bool], random_state: np.random.Generator
) -> list[Tree]:
    """The least loss of each guess, however far from the table's scale its constants are.

    A guess often leaves out factors of 1, as `exp(-t)` does, so it is also fitted with those.
    """
    primitives = task.problem.primitives
    if not starts or not can_guide(primitives):
        return []
    starts = [tree for tree in starts[:_MOST_STARTS] if tree.size <= _MOST_NODES]
    forms = [form for tree in starts for form in (tree, with_slots(tree, [*slots_of(tree, False)])[0])]
    frame, settings = _frame(task), {"effort": _EFFORT, "patience": _PATIENCE, "has_time": has_time}
    fits = (frame.anywhere([tokens_of(form)], np.empty(0), random_state, **settings) for form in forms if has_time())
    return [tree_from(fit.bodies[0], primitives) for fit in fits if fit.loss < np.inf]


def _frame(task: Task) -> Frame:
    return Frame(Template.free(task.problem.primitives), task.evidence.target, np.empty(0), np.empty((2, 0)))


def _guess(tree: Tree, loss: float = np.inf) -> Guess:
    return Guess((tokens_of(tree),), np.empty(0), loss)
