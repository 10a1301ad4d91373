"""The public names, for type checkers and for the lazy imports of `pymoo_mogp`."""

from .algorithms.mogp import MOGP as MOGP
from .algorithms.ppd_nsga2 import PPDNSGA2 as PPDNSGA2
from .indicators.dci import DCI as DCI
from .indicators.spread import MaximumSpread as MaximumSpread
from .indicators.spread import Norm as Norm
from .operators.bits import BitCrossover as BitCrossover
from .operators.bits import BitFlip as BitFlip
from .operators.duplicates import EliminationOfDuplicates as EliminationOfDuplicates
from .operators.duplicates import TreeDuplicateElimination as TreeDuplicateElimination
from .operators.genetic_mating import GeneticMating as GeneticMating
from .operators.partial_sampling import PartialSampling as PartialSampling
from .operators.partial_sampling import PartialSamplingCrossover as PartialSamplingCrossover
from .operators.repair import GreedyRepair as GreedyRepair
from .operators.selection import Tournament as Tournament
from .operators.subtree_crossover import SubtreeCrossover as SubtreeCrossover
from .operators.tree_mutation import TreeMutation as TreeMutation
from .operators.tree_sampling import TreeSampling as TreeSampling
from .problems.knapsack import Knapsack as Knapsack
from .problems.sign_classification import SignClassification as SignClassification
from .problems.spiral import Spiral as Spiral
from .problems.spiral import SpiralByRing as SpiralByRing
from .problems.tree_problem import TreeProblem as TreeProblem
from .runs.checkpoints import Checkpoint as Checkpoint
from .runs.resuming import resume as resume
from .runs.saved_fronts import load_front as load_front
from .runs.saved_fronts import save_front as save_front
from .survival.partial_dominance import PartialDominanceSurvival as PartialDominanceSurvival
from .survival.schedules import FixedSchedule as FixedSchedule
from .survival.schedules import ListSchedule as ListSchedule
from .survival.schedules import SubsetSizeScheduling as SubsetSizeScheduling
from .survival.structural import StructuralSurvival as StructuralSurvival
from .trees.distance import structural_distance as structural_distance
from .trees.primitive import Primitive as Primitive
from .trees.primitives import Primitives as Primitives
from .trees.tree import Tree as Tree

__version__: str
from .algorithms.recommended import recommended as recommended
from .operators.least_squares_fit import LeastSquaresFit as LeastSquaresFit
from .operators.lexicase import Lexicase as Lexicase
from .operators.mating import RepairedMating as RepairedMating
from .operators.mating_mix import MatingMix as MatingMix
from .operators.restarts import Restarts as Restarts
from .operators.swarm_fit import SwarmFit as SwarmFit
from .problems.regression import Regression as Regression
from .survival.semantic import SemanticSurvival as SemanticSurvival
