import numpy as np
import plain
import pytest

from pymoo_mogp import (
    GeneticMating,
    PartialSampling,
    PartialSamplingCrossover,
    Primitives,
    SubtreeCrossover,
    TreeMutation,
)
from pymoo_mogp.operators.tree.partial_sampling import adapted_p_t

PAPER = Primitives()
WAYS = ["subtree", "point", "constant", "shrink", "insert"]


def only(way):
    return TreeMutation(1.0, **{name: float(name == way) for name in WAYS})


def children_of(mating, trees, count, max_size=200):
    problem, population = plain.space(trees[0].primitives, max_size), plain.population_of(trees)
    population.set("F", np.zeros((len(trees), 2)))
    return list(mating.do(problem, population, count, random_state=np.random.default_rng(1)).get("X")[:, 0])


def test_sampling_is_ramped_and_unique():
    trees = plain.random_trees(PAPER, 500, seed=1, max_size=2000)
    assert len(set(trees)) == 500
    assert {tree.depth for tree in trees} == {1, 2, 3, 4, 5, 6}
    constants = np.concatenate([tree.constants for tree in trees])
    assert -1 <= constants.min() < -0.99 and 0.99 < constants.max() <= 1


def test_sampling_a_tiny_space_finds_all_of_it():
    trees = plain.random_trees(Primitives(["+"], ["x", "y"], None), 20, seed=1, max_size=3)
    assert (len(trees), len(set(trees))) == (20, 6)


@pytest.mark.parametrize(
    ("primitives", "max_size"), [(PAPER, 1), (PAPER, 12), (PAPER, 200), (plain.TYPED, 3), (plain.TYPED, 25)]
)
@pytest.mark.parametrize(
    "make",
    [
        PartialSampling,
        lambda: PartialSampling(p_root=1, p_terminal=0.5, p_mutation=0.5, p_t=1.0),
        lambda: GeneticMating(PartialSamplingCrossover(n_parents=3)),
        *[lambda way=way: GeneticMating(SubtreeCrossover(), only(way)) for way in WAYS],
    ],
)
def test_children_are_well_typed_and_within_max_size(make, primitives, max_size):
    trees = plain.random_trees(primitives, 60, seed=max_size, max_size=max_size)
    for _ in range(3):
        trees = children_of(make(), trees, 61, max_size)
        assert len(trees) == 61
        for tree in trees:
            plain.assert_valid(tree, max_size)


@pytest.mark.parametrize("texts", [["x"] * 5, ["x", "y"], ["sin(x + y)"] * 4, ["x*y"], None])
def test_ps_never_copies_a_parent(texts):
    parents = [PAPER.parse(text) for text in texts] if texts else plain.random_trees(PAPER, 30, seed=1)
    assert not set(children_of(PartialSampling(), parents, 500)) & set(parents)


def test_ps_returns_even_when_no_other_tree_exists():
    only_tree = Primitives([], ["x"], None).parse("x")
    assert children_of(PartialSampling(), [only_tree], 3) == [only_tree] * 3


def test_ps_mixes_at_least_two_parents():
    parents = [PAPER.parse("x + x + x + x"), PAPER.parse("y*y*y*y")]
    children = children_of(PartialSampling(p_t=0.9, p_root=0, p_terminal=0), parents, 300)
    assert all({"x", "+"} & set(child.labels()) and {"y", "*"} & set(child.labels()) for child in children)


@pytest.mark.parametrize("p_met", [0.0, 0.25, 0.5, 0.75, 1.0])
def test_the_share_of_random_metastases_follows_p_met(p_met):
    # With p_t = 1 every fragment is one node. Below a "+" the parents have only "x", which is a third of all nodes,
    # so anything else there came from a random metastasis. So many parents make a discard rare.
    parents = [PAPER.parse(text) for text in ("x + x", "y*y")] * 200 + [PAPER.parse("x + x"), PAPER.parse("y*y")]
    children = children_of(PartialSampling(p_met, p_t=1.0, p_root=0, p_terminal=0), parents, 4000)
    if p_met == 0:  # Every assembly then equals a parent, and the way out is a mutation.
        assert not set(children) & set(parents)
        return
    below_plus = [[label for label, _ in plain.nested(child)[1]] for child in children if child.labels()[0] == "+"]
    foreign = p_met * 2 / 3
    expected = foreign / (1 - (1 - foreign) ** 2)  # "x + x" itself is discarded.
    assert np.mean(np.array(below_plus) != "x") == pytest.approx(expected, abs=0.02)


def test_fragments_follow_p_t():
    def fragment_size(p_t):
        parents = plain.population_of(plain.random_trees(PAPER, 50, seed=1))
        children = PartialSampling(p_t=p_t, p_root=0).do(plain.space(PAPER), parents, 300, random_state=1)
        return sum(tree.size for tree in children.get("X")[:, 0]) / children.get("n_fragments").sum()

    assert fragment_size(1.0) == pytest.approx(1, abs=0.01)
    assert 1.2 < fragment_size(0.5) < 2 < fragment_size(0.05)


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ((0.12, 0.1, 4.0, 5.0), 0.1 + 0.02 * 3.5 / 4.6),
        ((0.19, 0.1, 9.0, 2.0), 0.2),
        ((0.06, 0.1, 9.0, 2.0), 0.05),
        ((0.15, 0.1, 10.0, 1.0), 0.15),
        ((0.99, 0.8, 3.0, 2.5), 1.0),
    ],
)
def test_equation_2_and_its_bounds(arguments, expected):
    assert adapted_p_t(*arguments) == pytest.approx(expected)


def test_each_way_of_mutation_does_its_own_thing():
    parent = PAPER.parse("sin(x*2.0) + cos(y)")

    def mutants(way):
        population = only(way).do(
            plain.space(PAPER), plain.population_of([parent] * 100), random_state=np.random.default_rng(1)
        )
        return population.get("X")[:, 0]

    assert all(sum(a != b for a, b in zip(t.labels(), parent.labels(), strict=True)) == 1 for t in mutants("point"))
    assert all(t != parent and list(t.nodes["symbol"]) == list(parent.nodes["symbol"]) for t in mutants("constant"))
    assert max(t.size for t in mutants("shrink")) <= parent.size
    assert np.mean([t.size > parent.size for t in mutants("insert")]) == 1


@pytest.mark.parametrize(
    ("constants", "start"),
    [(range(-9000, 9001, 3), 300), (range(2), 0), (range(5, 0, -1), 5), ({1, 2, 3, 5, 8, 13, 21, 34}, 8)],
)
def test_a_discrete_constant_steps_along_its_values_and_mostly_not_far(constants, start):
    primitives, values = Primitives(["+"], ["x"], constants), sorted(constants)
    X = np.full((500, 1), primitives.parse(f"x + {start}"))
    mutants = only("constant")._do(plain.space(primitives, 200), X, random_state=np.random.default_rng(1))[:, 0]
    steps = np.array([values.index(float(str(tree).removeprefix("x + "))) for tree in mutants]) - values.index(start)
    assert steps.all() and np.median(abs(steps)) <= 2 * len(values) ** 0.5
    assert {np.sign(step) for step in steps} == {np.sign(value - start) for value in values if value != start}


@pytest.mark.parametrize("constants", [range(100), lambda rng: rng.integers(100)])
def test_steps_of_a_constant_go_both_ways_and_do_not_pile_up_at_the_ends(constants):
    primitives = Primitives(["+"], ["x"], constants)
    X = np.full((2000, 1), primitives.parse("x + 50"))
    mutants = only("constant")._do(plain.space(primitives, 200), X, random_state=np.random.default_rng(1))[:, 0]
    values = np.array([tree(0) for tree in mutants])
    assert 50 not in values and 0.45 < np.mean(values > 50) < 0.55 and np.isin(values, [0, 99]).mean() < 0.02
