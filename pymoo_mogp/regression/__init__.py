"""Symbolic regression from pymoo parts: the data set, rules, the search, and a pick with error bars."""

from pymoo_mogp.regression.data_set import DataSet
from pymoo_mogp.regression.fit import Fit
from pymoo_mogp.regression.picking import description_length, pick
from pymoo_mogp.regression.refinement import Refinement
from pymoo_mogp.regression.rules import Rules
from pymoo_mogp.regression.searching import SearchResult, search
from pymoo_mogp.regression.variables import ChangeOfVariables, changes_of_variables
from pymoo_mogp.templates.fitted import FittedTemplate

__all__ = [
    "ChangeOfVariables",
    "DataSet",
    "Fit",
    "FittedTemplate",
    "Refinement",
    "Rules",
    "SearchResult",
    "changes_of_variables",
    "description_length",
    "pick",
    "search",
]
