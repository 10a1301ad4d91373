"""The classes that a file may name. Stored runs depend on these names, so none is ever taken out or renamed."""

import pymoo_mogp

PARTS = (
    "AdaptiveMating",
    "BitCrossover",
    "BitFlip",
    "BitSwap",
    "DirectedMating",
    "EliminationOfDuplicates",
    "Evolution",
    "FixedSchedule",
    "GeneticMating",
    "GreedyRepair",
    "GuidedMutation",
    "HypervolumeSurvival",
    "Knapsack",
    "LeastSquaresFit",
    "Lexicase",
    "ListSchedule",
    "MOGP",
    "MatingMix",
    "NearMates",
    "PPDNSGA2",
    "ParetoArchive",
    "PartialDominanceSurvival",
    "PartialSampling",
    "PartialSamplingCrossover",
    "Regression",
    "RepairedMating",
    "Restarts",
    "SemanticSurvival",
    "SignClassification",
    "Spiral",
    "SpiralByRing",
    "StructuralSurvival",
    "SubsetSizeScheduling",
    "SubtreeCrossover",
    "SwarmFit",
    "Tournament",
    "TreeDuplicateElimination",
    "TreeMutation",
    "TreeProblem",
    "TreeSampling",
)


def part_class(name: str) -> type | None:
    return getattr(pymoo_mogp, name) if name in PARTS else None
