"""Comparisons of algorithms over problems and seeds: run them once, report on them as often as needed."""

from pymoo_mogp.studies.measures import IndicatorEntry
from pymoo_mogp.studies.recipes import Recipe
from pymoo_mogp.studies.report import write_report
from pymoo_mogp.studies.results import Results
from pymoo_mogp.studies.run_folder import read_runs
from pymoo_mogp.studies.runner import run_study
from pymoo_mogp.studies.saved_runs import Run
from pymoo_mogp.studies.study import AlgorithmEntry, Budget, ProblemEntry, Study
from pymoo_mogp.studies.study_file import read_study
from pymoo_mogp.studies.suites import suite

__all__ = [
    "AlgorithmEntry",
    "Budget",
    "IndicatorEntry",
    "ProblemEntry",
    "Recipe",
    "Results",
    "Run",
    "Study",
    "read_runs",
    "read_study",
    "run_study",
    "suite",
    "write_report",
]
