"""Quality indicators for fronts, as pymoo `Indicator` objects."""

from pymoo_mogp.indicators.dci import DCI
from pymoo_mogp.indicators.hypervolume import Hypervolume
from pymoo_mogp.indicators.spread import MaximumSpread, Norm

__all__ = ["DCI", "Hypervolume", "MaximumSpread", "Norm"]
