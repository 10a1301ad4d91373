import itertools
from collections import Counter

import numpy as np
import plain
import pytest
from pymoo.core.evaluator import Evaluator
from pymoo.optimize import minimize

import pymoo_mogp as mogp
from pymoo_mogp.core.batch import Batch

SPIRAL = mogp.Spiral()


def judged(problem, texts):
    batch = Batch(X=plain.population_of([problem.primitives.parse(text) for text in texts]).get("X"))
    batch.set_values(
        problem.evaluate(batch["X"], return_values_of=["F", *problem.extras], return_as_dictionary=True), problem.extras
    )
    return batch


def test_lexicase_picks_as_often_as_its_definition_says():
    hits = np.zeros((70, 4), bool)
    hits[[1, 2, 65, 66, 69]] = [[1, 1, 0, 0], [1, 0, 1, 0], [0, 0, 0, 1], [1, 1, 0, 0], [0, 1, 1, 0]]
    expected = np.zeros(70)
    for order in itertools.permutations(range(4)):
        left = np.ones(70, bool)
        for case in order:
            left = left & hits[:, case] if (left & hits[:, case]).any() else left
        expected += left / left.sum() / 24
    parents = Batch(X=np.zeros((70, 1)), F=np.zeros((70, 2)), CV=np.zeros(70), hits=hits)
    picks = mogp.Lexicase().pick(parents, 20_000, 1, np.random.default_rng(1))
    np.testing.assert_allclose(np.bincount(picks[:, 0], minlength=70) / 20_000, expected, atol=0.012)


def test_of_trees_that_behave_alike_the_smallest_comes_first():
    candidates = judged(SPIRAL, ["x + x", "x", "x*2.0 + x", "y + y + y + y"])
    survivors = mogp.SemanticSurvival().choose(SPIRAL, candidates, 3, None, np.random.default_rng(1))
    assert [str(tree) for tree in survivors["X"][:, 0]] == ["x", "y + y + y + y", "x + x"]


def test_rare_hits_keep_a_weak_tree_in_the_first_front():
    candidates = judged(SPIRAL, ["x", "x + 0.1", "x + 0.4", "x - 0.3", "x*-1.0"])
    for sharing, expected in ((True, 0), (False, 1)):
        survival = mogp.SemanticSurvival(3 if sharing else 2, sharing=sharing)
        survivors = survival.choose(SPIRAL, candidates, 5, None, np.random.default_rng(1))
        ranks = dict(zip(map(str, survivors["X"][:, 0]), survivors["rank"], strict=True))
        assert min(ranks["x*-1.0"], 1) == expected


def test_the_joined_ranking_keeps_each_objectives_best():
    problem, best = mogp.Spiral(), []
    algorithm = mogp.MOGP(4, ranking="sd+cd")
    minimize(problem, algorithm, ("n_gen", 200), seed=1, callback=lambda run: best.append(run.front().min(axis=0)))
    assert (np.diff(best, axis=0) <= 0).all()


def test_restarts_lose_nothing_and_hold_trees_below_a_perfect_one():
    X = np.linspace(-1, 1, 20)[:, None]
    problem = mogp.SignClassification(mogp.Primitives(variables=["x"]), X, np.where(np.abs(X[:, 0]) > 0.5, 1, -1))
    survival, best = mogp.SemanticSurvival(patience=10, revisit=True), []
    algorithm = mogp.MOGP(40, mating=mogp.Restarts(mogp.PartialSampling()), survival=survival)
    result = minimize(
        problem, algorithm, ("n_gen", 400), seed=1, callback=lambda run: best.append(run.front()[:, 0].min())
    )
    plain.assert_sound_result(result, problem)
    assert result.algorithm.survival.n_restarts > 5
    assert best == sorted(best, reverse=True) and best[-1] == -1
    assert max(tree.size for tree in result.pop.get("X")[:, 0]) <= result.algorithm.survival.size_limit < 20


def test_a_mix_follows_its_weights():
    problem, parents = plain.space(SPIRAL.primitives), plain.population_of(plain.random_trees(SPIRAL.primitives, 20, 1))
    parents.set("F", np.zeros((20, 2)))
    mix = mogp.MatingMix([mogp.PartialSampling(), mogp.GeneticMating(None)], [1, 3])
    children = mix.do(problem, parents, 2000, random_state=1).get("X")[:, 0]
    assert Counter(child in set(parents.get("X")[:, 0]) for child in children)[True] == pytest.approx(1500, abs=70)


def test_the_swarm_improves_constants_and_its_evaluations_are_counted():
    calls = []
    primitives = mogp.Primitives(["+"], ["x"])
    problem = mogp.TreeProblem(primitives, lambda out: calls.append(1) or -abs(out[0] - 1.3), [[0.0]], cache_size=0)
    start = [primitives.parse(text) for text in ("x + 1.0", "x")]
    algorithm = mogp.MOGP(2, sampling=start, repair=mogp.SwarmFit(1.0, particles=10, steps=30))
    result = minimize(problem, algorithm, ("n_gen", 1), seed=1)
    assert result.F[:, 0].min() < 0.01
    assert result.algorithm.evaluator.n_eval == len(calls) == 2 + 10 * 31


@pytest.mark.parametrize(
    "problem",
    [
        SPIRAL,
        mogp.SpiralByRing(2),
        mogp.TreeProblem(plain.TYPED, lambda tree: tree.depth, constraints=lambda tree: tree.size - 9),
        mogp.TreeProblem(mogp.Primitives(), lambda outputs: -np.abs(outputs - 3).sum(), np.eye(2)),
    ],
    ids=["spiral", "many objectives", "typed and constrained", "on a table"],
)
def test_recommended_gives_sound_fronts(problem):
    plain.assert_sound_result(minimize(problem, mogp.recommended(problem, 30), ("n_gen", 30), seed=1), problem)


def test_recommended_beats_the_papers_gp():
    ours, papers = (
        np.median([minimize(SPIRAL, algorithm, ("n_eval", 30_000), seed=seed).F[:, 0].min() for seed in range(3)])
        for algorithm in (mogp.recommended(SPIRAL), mogp.MOGP())
    )
    assert ours < papers - 0.05


@pytest.mark.filterwarnings("error")
def test_ask_and_tell_equals_minimize():
    algorithm = mogp.recommended(SPIRAL, 20).setup(SPIRAL, termination=("n_gen", 8), seed=1)
    while algorithm.has_next():
        algorithm.tell(infills=algorithm.evaluator.eval(SPIRAL, algorithm.ask()))
    whole = minimize(SPIRAL, mogp.recommended(SPIRAL, 20), ("n_gen", 8), seed=1)
    assert list(algorithm.pop.get("X")) == list(whole.pop.get("X"))
    assert algorithm.evaluator.n_eval == whole.algorithm.evaluator.n_eval
    assert Evaluator().evaluate_values_of == ["F", "G", "H"]


def test_telling_objectives_alone_warns():
    algorithm = mogp.recommended(SPIRAL, 20).setup(SPIRAL, termination=("n_gen", 8), seed=1)
    with pytest.warns(UserWarning, match="without signature and hits"):
        algorithm.tell(infills=Evaluator().eval(SPIRAL, algorithm.ask()))


@pytest.mark.parametrize("column", ["hits", "errors"])
def test_lexicase_survival_keeps_a_weak_specialist_and_each_candidate_once(column):
    hits = np.random.default_rng(1).random((70, 12)) < 0.8
    hits[:, :4], hits[69] = False, np.arange(12) < 4
    F, CV = np.column_stack([-hits.mean(axis=1), np.ones(70)]), (np.arange(70) == 3).astype(float)
    candidates = Batch(X=np.arange(70)[:, None], F=F, CV=CV, **{column: hits if column == "hits" else 1.0 - hits})
    survival = mogp.LexicaseSurvival(mogp.HypervolumeSurvival())
    for seed in range(5):
        kept = survival.choose(SPIRAL, candidates, 20, None, np.random.default_rng(seed))["X"][:, 0].tolist()
        assert len(set(kept)) == 20 and {69, F[:, 0].argmin()} <= set(kept) and 3 not in kept


def test_programs_get_their_own_recipe_and_a_population_that_fits_the_budget():
    bits = np.array(list(itertools.product([0, 1], repeat=4)))
    problem = mogp.SignClassification(mogp.Primitives(["nand", "or"], list("abcd"), None), bits, bits.sum(axis=1) == 2)
    algorithm = mogp.recommended(problem)
    assert "partial_sampling" not in algorithm.parts and "partial_sampling" in mogp.recommended(SPIRAL).parts
    limits = ("n_gen", 2), ("n_eval", 4000)
    sizes = [mogp.recommended(problem).setup(problem, termination=limit).pop_size for limit in limits]
    assert sizes == [200, 80]


@pytest.mark.parametrize(("returns", "is_program"), [("angle", False), (bool, True)])
def test_a_formula_whose_type_is_a_label_is_no_program(returns, is_program):
    root = mogp.Primitive("root", lambda a: a > 0, argument_types=[float], returns=returns)
    primitives = mogp.Primitives(["+", root], ["x"], returns=returns)
    problem = mogp.TreeProblem(primitives, lambda outputs: outputs, [[1.0], [2.0]], n_cases=2)
    assert ("partial_sampling" not in mogp.recommended(problem).parts) == is_program
