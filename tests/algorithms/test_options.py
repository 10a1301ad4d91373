"""Options are used or refused by name, wherever they are given."""

import numpy as np
import pandas as pd
import plain
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core import variable
from pymoo.core.evaluator import Evaluator
from pymoo.core.population import Population
from pymoo.core.problem import ElementwiseProblem
from pymoo.core.termination import NoTermination
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM
from pymoo.operators.sampling.lhs import LHS
from pymoo.operators.sampling.rnd import PermutationRandomSampling
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.problems.functional import FunctionalProblem

import pymoo_mogp as mogp

ZDT1, SPIRAL = get_problem("zdt1", n_var=3), mogp.Spiral()
ROWS = [[0.25, 0.0, 0.0], [0.75, 0.0, 0.0]]
MAKERS = [lambda problem, **options: mogp.PPDNSGA2(**options), mogp.recommended]


def pull(**kwargs):
    goals = [lambda x: np.abs(x - np.arange(5)).sum(), lambda x: np.abs(x[::-1] - np.arange(5)).sum()]
    return FunctionalProblem(5, goals, **{"xl": 0, "xu": 4} | kwargs)


@pytest.mark.parametrize("make", MAKERS)
@pytest.mark.parametrize("start", [ROWS, np.array(ROWS), pd.DataFrame(ROWS), list(Population.new(X=np.array(ROWS)))])
def test_start_points_in_any_form_and_place(make, start):
    for algorithm, options in (make(ZDT1, sampling=start), {}), (make(ZDT1), {"sampling": start}):
        X = minimize(ZDT1, algorithm, ("n_gen", 1), seed=1, **options).pop.get("X").tolist()
        assert len(X) == 100 and all(row in X for row in ROWS)


@pytest.mark.parametrize("as_text", [False, True])
def test_start_trees(as_text):
    trees = [SPIRAL.primitives.parse(text) for text in ("sin(3.0*y)", "x*y + 0.125")]
    start = [str(tree) for tree in trees] if as_text else trees
    result = minimize(SPIRAL, mogp.recommended(SPIRAL), ("n_gen", 1), seed=1, sampling=start)
    assert set(trees) <= set(mogp.trees_of(result.pop))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"x0": ROWS}, "x0.*sampling="),
        ({"pop_size": 1}, "pop_size must be between"),
        ({"mutation": PM}, "call it"),
        ({"r": 7}, "r = 7 exceeds"),
        ({"sampling": [ROWS[0], [0.5, 1.5, 0.0]]}, "start point 1.*1.5 as variable 1, outside its bounds 0 to 1"),
        ({"sampling": [[0.5, np.nan, 0.0]]}, "start point 0.*nan"),
        ({"sampling": [[0.5, 0.5], [0.5]]}, "same number"),
        (
            {"sampling": Evaluator().eval(get_problem("dtlz2", n_var=3), Population.new(X=np.array(ROWS)))},
            "0.*3 values of F",
        ),
    ],
)
@pytest.mark.parametrize("make", MAKERS)
def test_options_of_minimize_get_the_constructors_checks(make, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        minimize(ZDT1, make(ZDT1), ("n_gen", 2), **options)


@pytest.mark.parametrize("make", MAKERS)
@pytest.mark.parametrize("options", [{"pop_size": 8}, {"r": 1}, {"mutation": PM(eta=2)}, {"n_offsprings": 3}])
def test_an_option_does_the_same_in_both_places(make, options):
    early, late = (
        minimize(ZDT1, make(ZDT1, **first), ("n_gen", 6), seed=1, **then).F.tolist()
        for first, then in [(options, {}), ({}, options)]
    )
    assert early == late != minimize(ZDT1, make(ZDT1), ("n_gen", 6), seed=1).F.tolist()


def test_recommended_follows_a_sampling_of_permutations():
    problem = pull(vtype=int)
    result = minimize(
        problem, mogp.recommended(problem, 10, sampling=PermutationRandomSampling()), ("n_gen", 15), seed=1
    )
    assert (np.sort(result.pop.get("X")) == np.arange(5)).all()


def test_one_part_of_a_recipe_is_swapped_and_the_others_stay():
    algorithm = mogp.recommended(SPIRAL, mating=mogp.PartialSampling(), restarts=False).setup(SPIRAL)
    assert algorithm.mating.operator_names == ("PartialSampling",)
    assert isinstance(algorithm.local_search, mogp.LeastSquaresFit) and algorithm.restarts is None
    with pytest.raises(TypeError, match="did you mean 'survival'"):
        mogp.recommended(SPIRAL, survivel=None)
    with pytest.raises(ValueError, match="mutation has no effect beside mating"):
        mogp.recommended(SPIRAL, mating=mogp.PartialSampling(), mutation=mogp.TreeMutation())


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("operators", [{}, {"crossover": SBX(), "mutation": PM()}])
@pytest.mark.parametrize("make", MAKERS)
def test_infinite_bounds_are_refused_where_the_operators_need_finite_ones(make, operators):
    problem, start = pull(xu=np.inf), np.random.default_rng(1).random((20, 5))
    with pytest.raises(ValueError, match="finite bounds"):
        minimize(problem, make(problem, sampling=start, **operators), ("n_gen", 5), seed=1)


@pytest.mark.parametrize("make", MAKERS)
@pytest.mark.parametrize("sampling", [None, LHS()])
def test_integers_stay_whole_under_real_operators(make, sampling):
    problem = pull(vtype=int)
    algorithm = make(problem, pop_size=20, sampling=sampling, crossover=SBX(), mutation=PM())
    assert not (minimize(problem, algorithm, ("n_gen", 8), seed=1).pop.get("X") % 1).any()


@pytest.mark.parametrize("make", MAKERS)
@pytest.mark.parametrize("options", [["auto", 0.5, 3], [(1, 2), (3, 4), (5,)], [None, True, 1, 1.0], [min, max]])
def test_a_choice_gives_the_options_themselves(make, options):
    seen = set()

    class Choosing(ElementwiseProblem):
        def _evaluate(self, x, out, *args, **kwargs):
            seen.add(next(number for number, option in enumerate(options) if repr(option) == repr(x["c"])))
            out["F"] = [x["r"], 1 - x["r"]]

    problem = Choosing(vars={"c": variable.Choice(options=options), "r": variable.Real(bounds=(0, 1))}, n_obj=2)
    minimize(problem, make(problem, pop_size=20), ("n_gen", 4), seed=1)
    assert len(seen) == len(options)


def test_a_problem_cannot_outgrow_what_its_kernels_were_checked_for():
    spiral, knapsack = mogp.Spiral(), mogp.Knapsack.random(10, 2)
    with pytest.raises(AttributeError, match="make a new problem"):
        spiral.primitives = mogp.Primitives(variables=list("abcdefgh"))
    knapsack.n_var = 4000
    with pytest.raises(ValueError, match="n_var"):
        minimize(knapsack, mogp.PPDNSGA2(), ("n_gen", 2))


def test_patience_alone_restarts_our_algorithms_and_warns_in_stock_ones():
    result = minimize(SPIRAL, mogp.MOGP(10, survival=mogp.SemanticSurvival(patience=2)), ("n_gen", 30), seed=1)
    assert result.algorithm.restarts.n_restarts > 1
    parts = {"sampling": mogp.TreeSampling(), "eliminate_duplicates": mogp.TreeDuplicateElimination()}
    parts["survival"] = mogp.SemanticSurvival(patience=2)
    with pytest.warns(UserWarning, match="patience needs mating=Restarts"):
        minimize(SPIRAL, NSGA2(10, mating=mogp.PartialSampling(), **parts), ("n_gen", 3), seed=1)
    result = minimize(SPIRAL, NSGA2(10, mating=mogp.Restarts(mogp.PartialSampling()), **parts), ("n_gen", 30), seed=1)
    assert result.algorithm.mating.n_restarts > 1
    plain.assert_sound_result(result, SPIRAL)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "make", [mogp.recommended, lambda problem, **given: mogp.MOGP(survival=mogp.SemanticSurvival(), **given)]
)
def test_the_advice_to_pass_a_horizon_can_be_followed(make):
    problem = mogp.SpiralByRing(2)
    algorithm = make(problem, pop_size=10, horizon=50).setup(problem, termination=NoTermination(), seed=1)
    for _ in range(3):
        algorithm.next()
    assert algorithm.n_gen == 4
