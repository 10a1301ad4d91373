import numpy as np
import pytest
from pymoo.core.mutation import Mutation
from pymoo.core.repair import Repair
from pymoo.operators.survival.rank_and_crowding import RankAndCrowding
from pymoo.problems import get_problem
from pymoo.problems.single.traveling_salesman import TravelingSalesman

import pymoo_mogp as mogp
from pymoo_mogp import core
from pymoo_mogp.checkpoints.registry import part_class

REAL, BITS, TREES = get_problem("dtlz2", n_var=6), mogp.Knapsack.random(40, 3), mogp.Spiral(max_size=30)
TABLE = np.random.default_rng(0).uniform(1, 3, (20, 2))
REGRESSION = mogp.Regression(mogp.Primitives(["+", "*", "sin"]), TABLE, TABLE[:, 0] ** 2.5 / TABLE[:, 1], max_size=20)
ON_BITS = mogp.GeneticMating(mogp.BitCrossover(), mogp.BitFlip())
CITIES = np.random.default_rng(0).random((12, 2))
SHIPPED = [
    *((part, BITS) for part in (mogp.BitCrossover(), mogp.BitFlip(), mogp.BitSwap(), mogp.GreedyRepair(), ON_BITS)),
    (mogp.DirectedMating(mogp.BitCrossover(), mogp.BitSwap()), BITS),
    (mogp.EliminationOfDuplicates(ON_BITS), BITS),
    (mogp.RepairedMating(ON_BITS, mogp.GreedyRepair()), BITS),
    (mogp.MatingMix([ON_BITS, mogp.GeneticMating(None, mogp.BitSwap())]), BITS),
    (mogp.AdaptiveMating([ON_BITS, mogp.GeneticMating(None, mogp.BitSwap())]), BITS),
    *((part, REAL) for part in (mogp.CompiledSBX(), mogp.CompiledPM(), mogp.PopulationSizing(least=4))),
    *((part, REAL) for part in (mogp.DifferentialMating(), mogp.CovarianceMating(), mogp.CoordinateSearch())),
    (mogp.SurrogateScreening(mogp.CoordinateSearch()), get_problem("tnk")),
    (mogp.LineSearch(), REAL),
    (mogp.ReferencePointSurvival([[0.5] * REAL.n_obj]), REAL),
    (mogp.CMAMating(), get_problem("g1")),
    (mogp.AuxiliaryPopulation(mogp.CoordinateSearch()), get_problem("mw3")),
    (mogp.EqualityProjection(mogp.CMAMating()), get_problem("g13")),
    (mogp.AsReals(mogp.CoordinateSearch()), get_problem("ackley", n_var=9)),
    *((part, TravelingSalesman(CITIES)) for part in (mogp.PermutationCrossover("edge"), mogp.PermutationMutation())),
    *((mogp.ParetoArchive(size), REAL) for size in (None, 20)),
    *((part, REAL) for part in (mogp.Tournament(), mogp.NearMates(), mogp.HypervolumeSurvival())),
    *((part, REAL) for part in (mogp.FixedSchedule(2), mogp.ListSchedule(), mogp.SubsetSizeScheduling())),
    *((part, REAL) for part in (mogp.PartialDominanceSurvival(interval=2), mogp.PPDNSGA2(10), mogp.recommended(REAL))),
    *((part, TREES) for part in (mogp.Lexicase(), mogp.PartialSampling(), mogp.PartialSamplingCrossover())),
    *((part, TREES) for part in (mogp.SubtreeCrossover(), mogp.TreeMutation(), mogp.TreeSampling(), mogp.MOGP(10))),
    *((part, TREES) for part in (mogp.StructuralSurvival(), mogp.SemanticSurvival(patience=2, revisit=True))),
    *((part, TREES) for part in (mogp.Restarts(patience=2), mogp.SwarmFit(0.2), mogp.TreeDuplicateElimination())),
    *(
        (part, TREES)
        for part in (
            mogp.CMAFit(),
            mogp.ConstantFolding(),
            mogp.DistinctSurvival(mogp.HypervolumeSurvival()),
            mogp.LexicaseSurvival(mogp.SemanticSurvival()),
        )
    ),
    *((part, TREES) for part in (mogp.KozaGP(10), mogp.GenerationalSurvival())),
    *((part, REGRESSION) for part in (mogp.GuidedMutation(), mogp.LeastSquaresFit())),
    *((mogp.recommended(problem, 10), problem) for problem in (TREES, REGRESSION, BITS)),
]


@pytest.mark.parametrize(("part", "problem"), SHIPPED, ids=lambda value: type(value).__name__)
def test_every_part_that_we_ship_passes(part, problem):
    assert core.check_part(part, problem) is None


def test_no_shipped_part_is_left_out():
    parts = {
        name
        for name in filter(part_class, mogp.__all__)
        if not hasattr(getattr(mogp, name), "n_obj") and not hasattr(getattr(mogp, name), "pareto_front")
    }
    parts -= {"Shop", "RandomShops", "Permutation"}
    assert parts <= {type(part).__name__ for part, _ in SHIPPED}


class Unseeded(Mutation):
    def _do(self, problem, X, **kwargs):
        return X * np.random.default_rng().random(X.shape)


class Forgetful(Mutation):
    def __init__(self):
        super().__init__()
        self.factor = 1.0

    def _do(self, problem, X, **kwargs):
        self.factor *= 0.9
        return X * self.factor


class Undeclared(mogp.HypervolumeSurvival):
    def choose(self, problem, candidates, *args):
        candidates["mark"] = np.ones(len(candidates))
        return super().choose(problem, candidates, *args)


class Spendthrift(Repair):
    def _do(self, problem, X, algorithm=None, **kwargs):
        core.spend(algorithm, 77)
        return X


@pytest.mark.parametrize(
    ("part", "message"),
    [
        (Unseeded(), "not seeded"),
        (Forgetful(), r"does not resume exactly.*Forgetful\.factor"),
        (RankAndCrowding(), "fast path"),
        (Undeclared(), r"\['mark'\].*writes"),
        (Spendthrift(), "spare_evaluations"),
    ],
)
def test_a_broken_promise_is_named(part, message):
    with pytest.raises(AssertionError, match=message):
        core.check_part(part, REAL)
