"""scikit-learn estimators that find a formula for a table."""

from pymoo_mogp._extras import require

require("sklearn", "sklearn")
require("pandas", "sklearn")

from pymoo_mogp.exports import ExtrapolationWarning, Model, NonFiniteWarning, load_model  # noqa: E402
from pymoo_mogp.sklearn.classifier import SymbolicClassifier  # noqa: E402
from pymoo_mogp.sklearn.regressor import SymbolicRegressor  # noqa: E402

__all__ = ["ExtrapolationWarning", "Model", "NonFiniteWarning", "SymbolicClassifier", "SymbolicRegressor", "load_model"]
