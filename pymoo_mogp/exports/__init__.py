"""A fitted model apart from the search that found it, and the forms that it can be written in."""

from pymoo_mogp.exports.model import ExtrapolationWarning, Model, NonFiniteWarning, load_model
from pymoo_mogp.trees.rewriting.text import to_text

__all__ = ["ExtrapolationWarning", "Model", "NonFiniteWarning", "load_model", "to_text"]
