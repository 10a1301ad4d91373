import numpy as np
import plain
import pytest
from pymoo.core.population import Population
from pymoo.core.problem import Problem

from pymoo_mogp import PartialDominanceSurvival, Spiral, StructuralSurvival


def survive(survival, ids, F, n_survive, **columns):
    population = Population.new(X=np.array(ids)[:, None], F=np.array(F, float), **columns)
    survivors = survival.do(Problem(1, len(F[0])), population, n_survive=n_survive, random_state=1)
    return survivors.get("X")[:, 0].tolist()


def test_the_archive_returns_what_the_subset_dropped():
    survival = PartialDominanceSurvival(lambda *_: [0], interval=2, horizon=10)
    F = {"a": [0, 9], "b": [1, 10], "c": [9, 0], "d": [2, 11]}

    def generation(names):
        return "".join(sorted(survive(survival, list(names), [F[name] for name in names], 2)))

    assert [generation(names) for names in ("abc", "abc", "acb", "abd")] == ["ab", "ac", "ab", "ac"]


def test_order_of_feasible_infeasible_and_unusable():
    F = [[np.nan, 0], [0, 0], [5, 5], [-np.inf, 0], [0, 0], [4, 4], [0, 0]]
    G, marks = np.array([[0.0], [2], [0], [0], [1], [0], [0]]), np.arange(7) == 6
    order = survive(PartialDominanceSurvival(horizon=100), range(7), F, 7, G=G, is_duplicate=marks)
    assert order[:4] == [5, 2, 4, 1]


def test_a_ranking_of_ones_own_decides_the_last_front():
    survival = PartialDominanceSurvival(horizon=100, ranking=lambda F, X: -np.abs(X[:, 0] - 2.1))
    assert survive(survival, range(5), [[x, -x] for x in range(5)], 2) == [2, 3]


@pytest.mark.parametrize("n_objectives", [2, 3])
@pytest.mark.parametrize("distance", ["sd", plain.distance])
def test_structural_survival_agrees_with_the_definition(n_objectives, distance):
    problem = Spiral()
    trees = plain.random_trees(problem.primitives, 60, seed=4, max_depth=3)
    population = plain.population_of(trees)
    population.set("F", problem.evaluate(population.get("X")))
    survival = StructuralSurvival(n_objectives, distance=distance)
    kept = np.isin(range(60), survival.do(problem, population, n_survive=25, random_state=1, return_indices=True))
    h3 = np.array([np.mean([plain.distance(a, b) for b in trees]) for a in trees])
    np.testing.assert_allclose(population[kept].get("h3"), h3[kept])
    ranks = plain.ranks(np.column_stack([population.get("F"), -h3.round(12)])[:, :n_objectives])
    last = ranks[kept].max()
    assert kept[ranks < last].all() and kept.sum() == 25
    assert h3[kept & (ranks == last)].min() >= h3[~kept & (ranks == last)].max(initial=0) - 1e-12
