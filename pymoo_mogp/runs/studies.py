"""The former home of `pymoo_mogp.studies`."""

from pymoo_mogp.studies import *  # noqa: F403
from pymoo_mogp.studies import __all__ as __all__
