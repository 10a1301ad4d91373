"""The parts of the regression recipe and of the estimators, each as a context in which it is left out."""

from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from typing import Any
from unittest.mock import patch

from pymoo_mogp import recommended


def _replaced(name: str, value: Any) -> Callable[[], Any]:
    return partial(patch, f"pymoo_mogp.{name}", value)


ABLATIONS = {
    "nothing": nullcontext,
    "refinement": _replaced("sklearn.pool.Pool.refine", lambda *_: []),
    "power-laws": _replaced("sklearn.search.power_law", lambda *_: None),
    "short-formulas": _replaced("sklearn.search.short_formulas", lambda *_: []),
    "linear-starts": _replaced("sklearn.search._linear_starts", lambda *_: []),
    "held-out-rows": _replaced("sklearn.front._WEIGHT_OF_HELD_OUT", 0.0),
    "uneven-noise": _replaced("fitting.evidence._MOST_DISCOUNT", 1.0),
    "hazards": _replaced("fitting.evidence.POLE_PENALTY", 1.0),
    "guided-mutation": _replaced("algorithms.regression_recipe.can_guide", lambda primitives: False),
    "constant-fitting": _replaced("sklearn.search.recommended", partial(recommended, local_search=False)),
    "restarts": _replaced("sklearn.search.recommended", partial(recommended, restarts=False)),
}
