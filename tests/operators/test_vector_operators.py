import numpy as np
import pytest
from pymoo.core.problem import Problem
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.mutation.pm import PM
from scipy.stats import ks_2samp

import pymoo_mogp as mogp
from pymoo_mogp.core import Batch, breed
from pymoo_mogp.operators.mating.leads import leads_of
from pymoo_mogp.operators.vector.neighbourhoods import neighbourhoods

BOX = Problem(n_var=4, xl=np.array([0, -5, 2, 1.0]), xu=np.array([1, 5, 2, 9.0]))


def rng(seed=1):
    return np.random.default_rng(seed)


def evaluated(X, F):
    return Batch(X=np.array(X, float), F=np.array(F, float), CV=np.zeros(len(X)))


@pytest.mark.parametrize("eta", [2, 15])
def test_compiled_operators_on_reals_have_pymoos_distributions(eta):
    pairs = np.array([[0.02, 3, 2, 9], [0.4, 2.9, 2, 1]])[:, None].repeat(20_000, axis=1)
    for ours, theirs, X in (
        (mogp.CompiledSBX(eta), SBX(eta=eta), pairs),
        (mogp.CompiledPM(eta), PM(eta=eta), pairs[0]),
    ):
        a, b = (np.hstack(each._do(BOX, X, random_state=rng()).reshape(-1, 20_000, 4)) for each in (ours, theirs))
        assert ks_2samp(a, b, method="asymp").statistic.max() < 0.02


@pytest.mark.parametrize(
    ("ours", "theirs", "X"),
    [
        (mogp.PermutationCrossover(), OrderCrossover(), np.array([[0, 1, 2, 3, 4], [3, 0, 4, 2, 1]])[:, None]),
        (mogp.PermutationMutation(), InversionMutation(), np.arange(5)[None]),
    ],
)
def test_compiled_operators_on_permutations_have_pymoos_distributions(ours, theirs, X):
    children = [each._do(Problem(n_var=5), X.repeat(3000, axis=-2), random_state=rng()) for each in (ours, theirs)]
    (kinds, counts), (their_kinds, their_counts) = (
        np.unique(each.reshape(-1, 5), axis=0, return_counts=True) for each in children
    )
    assert np.array_equal(kinds, their_kinds) and np.allclose(counts, their_counts, rtol=0.25)


@pytest.mark.parametrize("size", [1, 2, 3, 4, 30])
@pytest.mark.parametrize("items", [lambda X: X, lambda X: X * 2.5 - 3])
def test_permutations_stay_permutations(size, items):
    X = items(rng().permuted(np.tile(np.arange(size), (2, 200, 1)), axis=2))
    children = [
        mogp.PermutationCrossover(kind)._do(None, X, random_state=rng()) for kind in ("order", "edge", "inver-over")
    ]
    mutants = [mogp.PermutationMutation(kind)._do(None, X[0], random_state=rng()) for kind in ("insertion", "swap")]
    assert all((np.sort(each) == np.sort(X[0, 0])).all() for each in children + mutants)
    assert all((each != X[0]).any(axis=1).all() for each in mutants) == (size > 1)


def test_edge_crossovers_pass_on_edges():
    def edges(tour):
        return set(map(frozenset, zip(tour, np.roll(tour, 1), strict=True)))

    X = rng().permuted(np.tile(np.arange(40), (2, 50, 1)), axis=2)
    mixed, nudged = (
        mogp.PermutationCrossover(kind)._do(None, X, random_state=rng())[0] for kind in ("edge", "inver-over")
    )
    assert np.mean([len(edges(c) - edges(a) - edges(b)) for a, b, c in zip(*X, mixed, strict=True)]) < 3
    assert all(
        len(edges(c) - edges(a)) <= 3 and edges(c) & edges(b) - edges(a) for a, b, c in zip(*X, nudged, strict=True)
    )


@pytest.mark.parametrize("row", [[0, 1, 1], [0, 1, 99], [-1, 0, 1]])
def test_what_is_no_permutation_is_refused(row):
    with pytest.raises(ValueError, match="same items"):
        mogp.PermutationCrossover()._do(None, np.array([[[0, 1, 2]], [row]]), random_state=rng())


def test_bounds_of_another_length_are_refused():
    with pytest.raises(ValueError, match="each of the 9 variables"):
        mogp.CompiledPM()._do(BOX, np.zeros((2, 9)), random_state=rng())


def test_neighbourhoods_are_the_nearest_on_each_objectives_own_scale():
    unit = np.vstack([np.zeros(3), np.ones(3), rng().random((58, 3))])
    found = neighbourhoods(unit * [1, 1e200, 1e-9], np.arange(60), 0.2, 1.0, 5, rng())
    nearest = np.linalg.norm(unit[:, None] - unit, axis=2).argsort(axis=1)[:, 1:13]
    assert np.array_equal(np.sort(found), np.sort(nearest))


@pytest.mark.parametrize("F", [np.zeros((1, 2)), np.zeros((2, 2)), np.zeros((500, 2)), np.full((9, 2), np.nan)])
def test_neighbourhoods_of_odd_populations_are_distinct_rows(F):
    found = neighbourhoods(F, np.arange(len(F)), 0.2, 0.5, 5, rng())
    assert found.min() >= 0 and found.max() < len(F) and (np.diff(np.sort(found)) > 0).all()


@pytest.mark.parametrize("mating", [mogp.DifferentialMating(), mogp.CovarianceMating()])
def test_steps_follow_the_line_that_the_parents_lie_on(mating):
    t = np.linspace(-1, 1, 40)[:, None]
    parents = evaluated(t * [1, 2, -3], t * [1, -1])
    X = breed(mating, Problem(n_var=3, n_obj=2, xl=-99, xu=99), parents, 300, None, rng())["X"]
    assert np.allclose(X, X[:, :1] * [1, 2, -3]) and len(np.unique(X[:, 0])) > 250


def test_a_lead_is_the_least_gap_to_any_parent_or_the_violation_removed():
    parents, children = evaluated([[0], [0]], [[0, 20], [2, 0]]), evaluated([[0]] * 3, [[1.5, 12], [3, 30], [-9, -9]])
    assert leads_of(children, np.array([True, True, False]), parents).tolist() == [0.5, 0, 0]
    parents["CV"], children["CV"] = [4.0, 9.0], [1.0, 5.0, np.nan]
    assert leads_of(children, np.ones(3, bool), parents).tolist() == [0.75, 0, 0]
