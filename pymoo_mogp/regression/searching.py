"""One search for formulas: an algorithm on each change of variables in turn, which all feed one hall of fame."""

import functools
import itertools
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from pymoo.optimize import minimize

from pymoo_mogp._checks import one_of, positive_number, whole_number
from pymoo_mogp.algorithms.recommended import recommended
from pymoo_mogp.core.objectives import trees_of
from pymoo_mogp.fitting.curves.fitter import Fitter
from pymoo_mogp.fitting.scaling import can_scale
from pymoo_mogp.fitting.target import square_weights
from pymoo_mogp.fitting.uncertainty import covariance_root
from pymoo_mogp.operators.tree.guided_mutation import can_guide
from pymoo_mogp.problems.trees.regression import Regression
from pymoo_mogp.regression.budget import Budget, Progress, Watcher
from pymoo_mogp.regression.evidence import POLE_PENALTY
from pymoo_mogp.regression.hall_of_fame import HallOfFame
from pymoo_mogp.regression.islands import Island, Maker
from pymoo_mogp.regression.linear_models import linear_starts
from pymoo_mogp.regression.shaping import fitted_anywhere, grow_shapes
from pymoo_mogp.regression.short_formulas import short_formulas, short_logarithms
from pymoo_mogp.regression.start_formulas import read_start, readable
from pymoo_mogp.regression.task import Task
from pymoo_mogp.regression.templates.hall_of_fame import TemplateHall
from pymoo_mogp.regression.templates.searching import TemplateSearch
from pymoo_mogp.regression.units import listed
from pymoo_mogp.regression.variables import ChangeOfVariables, changes_for
from pymoo_mogp.trees.primitives import Primitives
from pymoo_mogp.trees.rewriting.tokens import tokens_of, tree_from
from pymoo_mogp.trees.tree import Tree

DEFAULT_GENERATIONS = 200
# An island's first turn has this many generations, and each later one is longer by this factor, up to a limit.
_FIRST_TURN, _GROWTH, _LONGEST_TURN = 8, 1.5, 100
# An island that trails the best by this many nats a row gets shorter turns.
_FAR_BEHIND = 0.2
_REFINED_EACH_TURN = 2
# An exact formula ends the search once it has stood for this many generations.
_GENERATIONS_TO_SHORTEN = 25
# So does a law, after this many and this share of the limit: at most one fitted constant, and little loss left.
_GENERATIONS_TO_SETTLE, _SHARE_TO_SETTLE, _MOST_LOSS_OF_A_LAW = 80, 0.15, 0.3
# The most nats by which a larger formula may fit better than such a law.
_GAIN_BY_CHANCE, _MOST_ROUND_COST_OF_A_LAW = 16.0, 7.0
# Shapes are grown after two rounds of turns, or after this share of a short search.
_SHARE_BEFORE_SHAPES = 0.4
_SHORT_FORMULAS = 18
_LONGEST_WITH_OFFSET = 6
_PARTS = "linear_starts", "power_laws", "short_formulas", "shapes", "refinement"


class State(NamedTuple):
    """What a later search needs to go on. It holds no rows, and formulas only as text.

    `islands` has the number of turns and the population of each, by the text of its change of variables.
    """

    n_searches: int
    n_turns: int
    islands: dict[str, tuple[int, list[str]]]
    formulas: list[str]


@dataclass(frozen=True)
class SearchResult:
    """What `search` found, for `pick` to choose from.

    Attributes
    ----------
    problem : Regression
    trees : list of Tree
        All the formulas that were kept, from the best supported to the worst. With a template each is a
        `FittedTemplate`.
    n_generations : int
    state
        For `search(..., warm_start=state)`.

    Examples
    --------
    >>> problem = Regression(Primitives(["+", "*"], ["x"]), [[1], [2], [3], [4], [5]], [3, 6, 9, 12, 15], max_size=20)
    >>> print(search(problem, generations=2, seed=1).trees[0])
    3.0*x
    """

    problem: Regression
    n_generations: int
    state: State
    _hall: HallOfFame | TemplateHall

    @property
    def trees(self) -> list[Any]:
        if isinstance(self._hall, TemplateHall):
            return [self._hall.task.frame.written(guess) for _, guess in self._hall.ranked()]
        return [*map(self._hall.task.rules.conversion.lifted, self._hall.ranked())]


def search(
    problem: Regression,
    algorithm: Maker = recommended,
    *,
    generations: int | None = None,
    max_time: float | None = None,
    seed: int | None = None,
    start_formulas: Any = None,
    warm_start: State | None = None,
    progress: Watcher | bool | None = None,
    without: Any = (),
) -> SearchResult:
    """The estimators' search: runs of an algorithm on changes of variables, whose best formulas are refined.

    Parameters
    ----------
    problem : Regression
        Its table, loss, rules, constraints and `max_size` count. The search sets its own scaling and penalties.
    algorithm : callable or Algorithm
        A function from a `Regression` to a new pymoo algorithm, or an algorithm to be copied.
    generations, max_time : optional
        Of all runs together. The search ends at whichever comes first; with neither, after 200 generations. It ends
        sooner when it has found a law.
    seed : int, optional
    start_formulas : list of str or Tree, optional
        Guesses such as "2*x**3", whose constants are fitted and from which the search sets out.
    warm_start : optional
        The `state` of an earlier result.
    progress : bool or callable, optional
        A function is called each generation with the share that is done, and ends the search by returning True.
        By default a bar appears after two seconds, on a terminal or in a notebook.
    without : list of str
        Parts to leave out, for an ablation: "linear_starts", "power_laws", "short_formulas", "shapes" or
        "refinement". Without the last, `pick` does not refine the result either.

    Examples
    --------
    >>> X = np.random.default_rng(0).uniform(1, 5, (50, 2))
    >>> problem = Regression(Primitives(["+", "*", "/"], ["a", "b"]), X, X[:, 0] / X[:, 1], max_size=20)
    >>> print(search(problem, seed=1).trees[0])
    a/b
    """
    generations = None if generations is None else whole_number("generations", generations, 1)
    seconds = None if max_time is None else positive_number("max_time", max_time)
    if isinstance(algorithm, type) or not (callable(algorithm) or hasattr(algorithm, "setup")):
        raise TypeError(f"algorithm must be a function from a problem to an algorithm, not {algorithm!r:.60}")
    if not isinstance(state := warm_start or State(0, 0, {}, []), State):
        raise TypeError(f"warm_start must be the state of an earlier result, not {warm_start!r:.60}")
    generations = DEFAULT_GENERATIONS if generations is None and seconds is None else generations
    seeds = None if seed is None else [whole_number("seed", seed, 0), state.n_searches]
    without = {one_of("without", name, _PARTS) for name in listed(without)}
    with Progress(progress) as watcher:
        random_state = np.random.default_rng(seeds)
        if isinstance(problem, Regression) and problem.template is not None:
            budget = Budget(generations, seconds, len(problem.y), watcher)
            return _in_template(problem, algorithm, budget, random_state, listed(start_formulas), state, without)
        task = Task(problem)
        budget, hall = (
            Budget(generations, seconds, len(problem.y), watcher),
            HallOfFame(task, "refinement" not in without),
        )
        starts = [read_start(task, formula) for formula in listed(start_formulas)]
        changes = changes_for(task, starts, random_state, "power_laws" not in without)
        if "shapes" not in without:
            hall.add(fitted_anywhere(task, starts, budget.has_time, random_state))
        earlier = map(task.rules.conversion.lowered, readable(state.formulas, problem.primitives))
        starts += filter(task.allows, earlier)
        _begin(hall, changes, starts, budget, without)
        islands = [Island(task, change) for change in changes if change.variables]
        for island in islands:
            island.n_turns, texts = state.islands.get(_name(island), (0, []))
            trees = readable(texts, island.problem.primitives)
            trees = [*starts[: len(listed(start_formulas))], *trees] if trees else starts
            island.set_up(algorithm, trees, budget.termination(), int(random_state.integers(2**32)))
        n_turns = _run(hall, islands, budget, state.n_turns, without, random_state)
    populations = state.islands | {
        _name(island): (island.n_turns, [*map(str, trees_of(island.algorithm.pop))])
        for island in islands
        if island.algorithm.is_initialized
    }
    kept = [str(task.rules.conversion.lifted(tree)) for tree in hall.contenders()]
    return SearchResult(problem, budget.n_generations, State(state.n_searches + 1, n_turns, populations, kept), hall)


def _in_template(
    problem: Regression,
    algorithm: Maker,
    budget: Budget,
    random_state: np.random.Generator,
    starts: list[Any],
    state: State,
    without: set[str],
) -> SearchResult:
    def has_to_end(_: float) -> bool:
        budget.spend(lambda: None)
        return budget.is_stopped

    def free_search(part: Regression, generations: int, trees: list[Tree]) -> list[Tree]:
        if budget.generations is not None:
            generations = min(generations, budget.generations - budget.n_generations)
        settings: dict[str, Any] = {"generations": generations, "max_time": budget.time_left(), "progress": has_to_end}
        seed = int(random_state.integers(2**32))
        found = search(part, algorithm, **settings, seed=seed, start_formulas=trees, without=[*without, "shapes"])
        return readable(found.state.formulas, part.primitives)

    searcher = TemplateSearch(problem, budget, random_state, without)
    searcher.run(free_search, starts, state.formulas)
    kept = [searcher.frame.written(guess).formula for guess in searcher.hall.contenders()]
    return SearchResult(problem, budget.n_generations, State(state.n_searches + 1, 0, {}, kept), searcher.hall)


@functools.cache
def load_kernels() -> None:
    """The first search in a process loads its kernels, and the first after an install compiles them."""
    X = np.linspace(1, 2, 8).reshape(-1, 1)
    problem = Regression(Primitives(["+", "*"], ["x"]), X, 1 / X[:, 0], linear_scaling=True, pole_penalty=POLE_PENALTY)
    model = problem.model(minimize(problem, recommended(problem, 30), ("n_gen", 3), seed=1).X[0, 0])
    covariance_root(problem.smooth_target, np.ones(len(X)), model, np.ones(len(model.constants), bool))
    Fitter(problem.primitives, problem.smooth_target).fitted([("*", -1, 0)], [np.ones(1)], 1, 0.0)


def _name(island: Island) -> str:
    return "; ".join(map(str, (island.change.factor, *island.change.variables)))


def _begin(
    hall: HallOfFame, changes: list[ChangeOfVariables], starts: list[Tree], budget: Budget, without: set[str]
) -> None:
    primitives = hall.task.problem.primitives
    hall.add_fitted(starts)
    guesses = []
    if can_guide(primitives) and "linear_starts" not in without:
        guesses = linear_starts(hall.evidence.target, primitives, min(hall.task.rules.max_size // 4, 30))
    if can_scale(primitives):
        guesses += [tree for change in changes if (tree := _times_its_constant(hall, change)) is not None]
    hall.add(hall.refiner.fitted(guesses, keep_round=False))
    hall.refine(hall.lengths, _REFINED_EACH_TURN, budget.has_time)


@np.errstate(all="ignore")
def _times_its_constant(hall: HallOfFame, change: ChangeOfVariables) -> Tree | None:
    """The factor alone, by least squares. A fit that set out from 1 might never reach a distant constant."""
    target, tokens = hall.evidence.target, () if change.factor is None else tokens_of(change.factor)
    values, weights = change.seen(target.cases.X)[1], square_weights(target)
    constant = float(weights @ (values * target.y) / (weights @ values**2))
    whole = ("*", constant, *tokens) if tokens else (constant,)
    return tree_from(whole, hall.task.problem.primitives) if np.isfinite(constant) else None


def _run(
    hall: HallOfFame,
    islands: list[Island],
    budget: Budget,
    n_turns: int,
    without: set[str],
    random_state: np.random.Generator,
) -> int:
    """Goes on from so many turns, and returns how many there have been."""

    def least_of(island: Island) -> float:
        return min((hall.lengths[tree] for tree in island.found), default=np.inf)

    def keep(island: Island, trees: list[Tree]) -> None:
        found = hall.add(trees)
        island.found += found + hall.refine(found, _REFINED_EACH_TURN, budget.has_time)

    leader, since = None, (0, 0.0)
    wants_shapes, shapes_turn = "shapes" not in without, n_turns + 2 * len(islands)
    for n_turns in itertools.count(n_turns) if islands else ():  # noqa: B020
        # Each island in order, and after each round once more the one that has found the best formula.
        place = n_turns % (len(islands) + 1)
        island = islands[place] if place < len(islands) else min(islands, key=least_of)
        hall.calibrate()
        least = min(hall.lengths.values(), default=np.inf)
        if leader is None or least < hall.lengths[leader] - 0.5:
            leader, since = hall.best, (budget.n_generations, budget.share())
        left = since[0] + _patience(hall, budget.share() - since[1]) - budget.n_generations
        if left <= 0 or budget.is_spent:
            break
        turn = min(_FIRST_TURN * _GROWTH ** min(island.n_turns, 100), _LONGEST_TURN)
        is_far_behind = np.inf > least_of(island) > least + _FAR_BEHIND * hall.evidence.n_rows / hall.evidence.discount
        for _ in range(int(min(turn / (2 if is_far_behind else 1), left))):
            budget.spend(island.next_generation)
            if budget.is_spent:
                break
        keep(island, island.news())
        if not island.n_turns and "short_formulas" not in without and budget.has_time() and not _is_bare(hall):
            keep(island, _short_formulas(hall, island))
        island.n_turns += 1
        is_due = n_turns >= shapes_turn or (
            budget.share() > _SHARE_BEFORE_SHAPES and budget.n_generations >= _FIRST_TURN
        )
        if is_due and wants_shapes and budget.has_time() and not _is_bare(hall):
            wants_shapes = False
            grow_shapes(hall, budget.has_time, random_state)
    return n_turns


def _short_formulas(hall: HallOfFame, island: Island) -> list[Tree]:
    """The best also come with their round constants set free, which reaches laws with other constants."""
    if hall.evidence.target.loss.name == "logistic" or not can_guide(island.problem.primitives):
        return []
    found = short_formulas(
        island.problem.smooth_target, island.problem.primitives, _SHORT_FORMULAS, _LONGEST_WITH_OFFSET
    )
    trees = [island.formula(tree_from(tokens, island.problem.primitives)) for tokens in found]
    inner = short_logarithms(island.problem.smooth_target, island.problem.primitives) if island.is_plain else []
    logs, best = [tree_from(tokens, hall.task.problem.primitives) for tokens in inner], trees[: _SHORT_FORMULAS // 3]
    return hall.refiner.fitted([*trees, *logs]) + hall.refiner.fitted([*best, *logs], keep_round=False)


def _patience(hall: HallOfFame, share_waited: float) -> float:
    """How many generations the best formula must stand before the search ends early."""
    if (best := hall.best) is None:
        return np.inf
    survey = hall.evidence.survey([best])
    if not survey.loss[0]:
        return _GENERATIONS_TO_SHORTEN
    is_simple = survey.n_free[0] <= 1 and survey.curves[0] <= 2 and survey.round_cost[0] <= _MOST_ROUND_COST_OF_A_LAW
    own, least = hall.evidence.misfit(np.array([survey.loss[0], hall.least_loss]))
    is_close = survey.loss[0] < _MOST_LOSS_OF_A_LAW * hall.evidence.null_loss and own - least < _GAIN_BY_CHANCE
    return _GENERATIONS_TO_SETTLE if is_simple and is_close and share_waited >= _SHARE_TO_SETTLE else np.inf


def _is_bare(hall: HallOfFame) -> bool:
    """Whether the best formula looks like a law, and like one so short that no other could explain the rows better."""
    return _patience(hall, 1.0) < np.inf and not {"+", "-"} & set(hall.best.labels() if hall.best else ())
