"""The rival keeps to its budget, types and limits, and selects as DEAP's own functions do."""

import random
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

pytest.importorskip("deap")

from deap import gp, tools

from benchmarks.harness.our_programs import errors_of, primitives_of
from benchmarks.problems.programs import TASKS
from benchmarks.rivals.deap_programs import Settings, deap
from benchmarks.rivals.deap_trees import Programs
from benchmarks.rivals.lexicase import lexicase


@pytest.mark.parametrize("selection", ["tournament", "lexicase"])
@pytest.mark.parametrize("name", TASKS)
def test_a_run_repeats_and_spends_its_budget_unless_it_is_perfect(name, selection):
    task, settings = replace(TASKS[name], budget=133), Settings(selection, 20, 0.9, 0.3)
    outcome = deap(task, 101, settings)
    assert outcome.evaluations == 133 or (outcome.evaluations < 133 and outcome.training == 0)
    assert outcome == deap(task, 101, settings)


@pytest.mark.parametrize("name", ["vector-average", "replace-space-with-newline", "time-series", "even-7"])
def test_children_are_well_typed_and_within_the_limits(name):
    random.seed(1)
    programs = Programs(task := replace(TASKS[name], max_size=60))
    trees = programs.new((1, 4))
    for _ in range(500):
        parent, before = trees, [*map(str, trees)]
        trees = programs.mutated(programs.crossed(parent, programs.new((1, 4)))[0])
        assert [*map(str, parent)] == before and sum(map(len, trees)) <= task.max_size
        for tree, pset in zip(trees, programs.psets, strict=True):
            wanted = [pset.ret]
            for node in tree:
                assert node.ret is wanted.pop()
                wanted += reversed(getattr(node, "args", ()))
            assert not wanted and tree.height <= task.max_depth


def test_the_adfs_can_express_parity():
    programs = Programs(task := TASKS["even-7"])
    texts = (
        "adf1(adf1(b0, b1, b2), adf1(b3, b4, b5), nor(b6, b6))",
        "adf0(p, adf0(q, r))",
        "and_(or_(p, q), nand(p, q))",
    )
    trees = list(map(gp.PrimitiveTree.from_string, texts, programs.psets))
    assert not programs.judge(task.cases(1)[0])(trees).any()


@pytest.mark.parametrize("name", ["multiplexer", "multiplier", "comparator"])
def test_both_libraries_give_a_circuit_the_same_errors(name):
    random.seed(1)
    programs, table = Programs(task := TASKS[name]), task.cases(1)[0]
    for trees in (programs.new((1, 4)) for _ in range(20)):
        twins = [
            each.parse(str(tree).replace("_(", "(")) for each, tree in zip(primitives_of(task), trees, strict=True)
        ]
        assert np.array_equal(programs.judge(table)(trees), errors_of(task, twins, table))


@pytest.mark.parametrize(("epsilon", "stock"), [(False, tools.selLexicase), (True, tools.selAutomaticEpsilonLexicase)])
def test_lexicase_has_deaps_distribution(epsilon, stock):
    random.seed(1)
    rng, count = np.random.default_rng(1), 4000
    errors = rng.integers(0, 4, (6, 4))[[0, 1, 1, 2, 3, 3, 3, 4, 5]] * 1.0
    fitnesses = (SimpleNamespace(values=row, weights=[-1] * 4) for row in errors)
    population = [SimpleNamespace(row=row, fitness=fitness) for row, fitness in enumerate(fitnesses)]
    picks = [each.row for each in stock(population, count)], lexicase(errors, count, rng, epsilon)
    theirs, compiled = (np.bincount(each, minlength=9) / count for each in picks)
    assert compiled == pytest.approx(theirs, abs=0.03)
