"""Comparisons of algorithms over problems and seeds: run them once, report on them as often as needed."""

from pymoo_mogp.studies.recipes import Recipe
from pymoo_mogp.studies.report import write_report
from pymoo_mogp.studies.results import Results
from pymoo_mogp.studies.runner import run_study
from pymoo_mogp.studies.study import AlgorithmEntry, Budget, ProblemEntry, Study
from pymoo_mogp.studies.study_file import read_study

__all__ = [
    "AlgorithmEntry",
    "Budget",
    "ProblemEntry",
    "Recipe",
    "Results",
    "Study",
    "read_study",
    "run_study",
    "write_report",
]
