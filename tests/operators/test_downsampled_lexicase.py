import pickle

import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize

import pymoo_mogp as mogp
from pymoo_mogp import Lexicase, Spiral
from pymoo_mogp.core import Batch, select


def specialists(column):
    """Row i alone masters case i, so the winners tell which cases were used."""
    by_case = np.eye(40, dtype=bool) if column == "hits" else 1.0 - np.eye(40)
    return Batch(X=np.zeros((40, 1)), F=np.zeros((40, 1)), CV=np.zeros(40), **{column: by_case})


@pytest.mark.parametrize("column", ["hits", "errors"])
@pytest.mark.parametrize("is_stock", [False, True])
def test_one_subset_serves_a_generation(column, is_stock):
    algorithm, selection, random_state = NSGA2(), Lexicase(downsample=0.1), np.random.default_rng(1)

    def winners():
        if is_stock:
            population = specialists(column).population()
            rows = selection.do(None, population, 99, 2, to_pop=False, algorithm=algorithm, random_state=random_state)
        else:
            rows = select(selection, None, specialists(column), (99, 2), algorithm, random_state)
        return frozenset(rows.flat)

    subsets = set()
    for algorithm.n_iter in range(1, 6):
        subsets |= {winners(), winners()}
    assert [*map(len, subsets)] == [4] * 5


@pytest.mark.parametrize(("downsample", "count"), [(0.001, 1), (0.5, 20), (1, 40)])
def test_outside_a_run_each_call_has_its_subset(downsample, count):
    rows = Lexicase(downsample=downsample).pick(specialists("hits"), 999, 1, np.random.default_rng(1))
    assert len(set(rows.flat)) == count


def mix():
    selection = Lexicase(0.9, downsample=0.1)
    crossing = mogp.GeneticMating(mogp.SubtreeCrossover(), selection=selection)
    return mogp.MatingMix([crossing, mogp.PartialSampling(selection=selection)])


@pytest.mark.parametrize("is_stock", [False, True])
def test_the_matings_of_a_mix_share_the_subset(is_stock, monkeypatch):
    orders, sampled = [], Lexicase._sampled

    def noted(self, by_case, random_state):
        orders.append(sampled(self, np.arange(by_case.shape[1])[None], random_state).tobytes())
        return sampled(self, by_case, random_state)

    monkeypatch.setattr(Lexicase, "_sampled", noted)
    algorithm = mogp.MOGP(30, mating=mix())
    if is_stock:
        algorithm = NSGA2(30, sampling=mogp.TreeSampling(), mating=mix(), eliminate_duplicates=False)
        algorithm.evaluator.evaluate_values_of = ["F", "hits"]
    minimize(Spiral(), algorithm, ("n_gen", 5), seed=1)
    assert len(orders) > len(set(orders)) == 4


def test_a_mix_that_a_checkpoint_builds_anew_resumes_exactly(tmp_path):
    algorithm = mogp.KozaGP(20, mating=mix())
    minimize(Spiral(), algorithm, ("n_gen", 4), seed=1, callback=mogp.Checkpoint(tmp_path))
    resumed, whole = (
        mogp.resume(tmp_path, termination=("n_gen", 9)),
        minimize(Spiral(), algorithm, ("n_gen", 9), seed=1),
    )
    assert mogp.trees_of(resumed.pop) == mogp.trees_of(whole.pop)


def test_a_pickle_from_before_the_setting_uses_all_cases():
    old = Lexicase()
    del old.downsample
    rows = pickle.loads(pickle.dumps(old)).pick(specialists("errors"), 999, 1, np.random.default_rng(1))
    assert len(set(rows.flat)) == 40


@pytest.mark.parametrize("downsample", [0, 1.5, 10, "half"])
def test_a_bad_share(downsample):
    with pytest.raises((ValueError, TypeError), match="downsample"):
        Lexicase(downsample=downsample)


@pytest.mark.parametrize(("epsilon", "winners"), [(False, {0}), (True, {0, 1})])
def test_only_an_epsilon_lets_a_near_tie_win(epsilon, winners):
    errors = np.array([[0.0], [0.1], [5.0], [9.0], [9.5]]).repeat(3, axis=1)
    parents = Batch(X=np.zeros((5, 1)), F=np.zeros((5, 1)), CV=np.zeros(5), errors=errors)
    assert set(Lexicase(epsilon=epsilon).pick(parents, 99, 1, np.random.default_rng(1)).flat) == winners
