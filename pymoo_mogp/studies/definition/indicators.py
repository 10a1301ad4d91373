"""The indicators that a study can report: the built-in ones, and a user's."""

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple

import moocore
import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import pdist

from pymoo_mogp._checks import one_of
from pymoo_mogp.core.parameters import parameter_names
from pymoo_mogp.indicators import MaximumSpread, Norm
from pymoo_mogp.studies.definition.settings import check_name, import_callable

_HELD_OUT = "_held_out"
_DIRECTIONS = {"higher": 1, "lower": -1}
RUN_FACTS = ("generations", "evaluations", "seconds", "cpu_seconds", "key")
_OTHER_COLUMNS = ("problem", "algorithm", "seed", "hv_exact", "error", *RUN_FACTS)


class Judged(NamedTuple):
    """A front as the built-in indicators see it. A sample of a run has only the first four."""

    F: np.ndarray  # raw values
    unit: np.ndarray  # on the problem's scale, with the reference point at the origin
    target: Any  # the reference front on that scale, if there is one
    hypervolume: Callable[[np.ndarray], float]
    diversity: Any = None  # a function of `F`, among the fronts of the same seed
    run: Any = None
    nearest: Any = None  # gives for each reference point the points that achieve it best, and their misses


class Measure(NamedTuple):
    title: str
    better: int  # 1 when higher is better, -1 when lower is, 0 when neither or when it depends on the problem
    score: Callable[..., Any]  # of a `Judged`, unless it `is_own`
    needs_front: bool = False
    is_volume: bool = False
    needs_one_fitness: bool = False
    ranks_gains: bool = False  # Higher is better where all objectives are negated gains.
    has_curve: bool = False
    is_held_out: bool = False
    is_own: bool = False
    needs_points: bool = False

    def __reduce__(self) -> tuple[Any, ...]:
        """The functions of the built-in ones cannot be pickled, and their titles stand for them."""
        return measure_from, (self.title, self.better, self.needs_front, self.score if self.is_own else None)


def measure_from(title: str, better: int, needs_front: bool, own: Callable[..., Any] | None) -> Measure:
    if own is None:
        return next(measure for measure in _KNOWN.values() if measure.title == title)
    return Measure(title, better, own, needs_front, is_own=True)


def _distance(title: str, between: Callable[[np.ndarray, np.ndarray], float]) -> Measure:
    return Measure(title, -1, lambda f: between(f.unit, f.target) if len(f.F) else np.inf, True, has_curve=True)


def _spacing(front: Judged) -> float:
    return KDTree(front.unit).query(front.unit, k=2, p=1)[0][:, 1].std() if len(front.F) > 1 else np.nan


def _achievement(front: Judged) -> float:
    return np.mean([misses.mean() for _, misses in front.nearest()]) if len(front.F) else np.inf


def _spread_of_nearest(front: Judged) -> float:
    spreads = [pdist(points).mean() if len(points) > 1 else 0.0 for points, _ in front.nearest()]
    return np.mean(spreads) if len(front.F) else np.nan


MEASURES = {
    "hv": Measure("Hypervolume", 1, lambda f: f.hypervolume(f.unit), is_volume=True, has_curve=True),
    "fitness": Measure(
        "Best fitness", -1, lambda f: f.F[:, 0].min(initial=np.inf), needs_one_fitness=True, has_curve=True
    ),
    "igd": _distance("IGD", moocore.igd),
    "igd+": _distance("IGD+", moocore.igd_plus),
    "gd": _distance("GD", lambda points, target: moocore.igd(target, points)),
    "epsilon": _distance("Additive epsilon", moocore.epsilon_additive),
    "spacing": Measure("Spacing", -1, _spacing),
    "norm": Measure("Norm", 0, lambda f: Norm()(f.F) if len(f.F) else np.nan, ranks_gains=True, has_curve=True),
    "ms": Measure("Maximum spread", 1, lambda f: MaximumSpread()(f.F) if len(f.F) else np.nan, has_curve=True),
    "dci": Measure("DCI", 1, lambda f: f.diversity(f.F)),
    "asf": Measure("Achievement of the reference points", -1, _achievement, needs_points=True),
    "asf_spread": Measure("Spread at the reference points", 0, _spread_of_nearest, needs_points=True),
    "front_size": Measure("First-front size", 0, lambda f: len(f.run.F)),
    "seconds": Measure("Seconds", -1, lambda f: f.run.seconds),
}
_KNOWN = MEASURES | {
    name + _HELD_OUT: MEASURES[name]._replace(title=title, is_held_out=True, has_curve=False)
    for name, title in (("hv", "Held-out hypervolume"), ("fitness", "Held-out fitness"))
}


@dataclass(frozen=True, eq=False)
class IndicatorEntry:
    """A quality indicator of your own, for the `indicators` of a `Study`.

    Parameters
    ----------
    indicator : callable, class or str
        A function from a run's front `F`, in raw minimised values, to a number. A class, such as one of pymoo's
        indicators, is built for each problem and then called with `F`. Either is also given those of the keywords
        `problem`, `pf` (the reference front) and `ref_point` that it takes. A text is an import path, "module:name".
    name : str, optional
        Its name in tables and in `Results.rows`. By default that is the path, or the function's name.
    better : {"lower", "higher"}, optional
        Without it, the report marks no best value and says only which differences are significant.

    Examples
    --------
    >>> IndicatorEntry("pymoo.indicators.gd_plus:GDPlus", name="GD+", better="lower").name
    'GD+'
    """

    indicator: Callable[..., Any] | str
    name: str | None = None
    better: str | None = None

    def _measure(self) -> Measure:
        given = self.indicator
        function = import_callable(given) if isinstance(given, str) and ":" in given else given
        if not callable(function):
            raise TypeError(f'an indicator must be a name, a function or "module:name", not {given!r}')
        usual_name = given if isinstance(given, str) else getattr(given, "__name__", type(given).__name__)
        name = check_name(usual_name if self.name is None else self.name)
        if name in _OTHER_COLUMNS or (name in _KNOWN and not _KNOWN[name].needs_points):  # Those came later.
            raise ValueError(f"the name {name!r} is taken; give your indicator another name")
        better = 0 if self.better is None else _DIRECTIONS[one_of("direction", self.better, _DIRECTIONS)]
        return Measure(
            name, better, function, needs_front="pf" in parameter_names(function, required=True), is_own=True
        )


def measures_of(indicators: Any, with_held_out: bool) -> dict[str, Measure]:
    """By name, in the given order. A held-out indicator follows the one that it belongs to."""
    if not isinstance(indicators, list | tuple) or not indicators:
        raise ValueError(f"indicators must be a list of names, not {indicators!r}")
    measures = {}
    for each in indicators:
        if isinstance(each, str) and ":" not in each:
            measures[each] = _KNOWN[one_of("indicator", each, _KNOWN)]
            if with_held_out and each + _HELD_OUT in _KNOWN:
                measures[each + _HELD_OUT] = _KNOWN[each + _HELD_OUT]
        else:
            measure = (each if isinstance(each, IndicatorEntry) else IndicatorEntry(each))._measure()
            if measures.setdefault(measure.title, measure) != measure:
                raise ValueError(f"two indicators are named {measure.title!r}; give each its own name")
    return measures


def bound(function: Callable[..., Any], offered: dict[str, Any]) -> Callable[[np.ndarray], float]:
    """A user's indicator as a function of `F` alone. It is given those of the `offered` keywords that it takes."""
    arguments = {
        name: value
        for name, value in offered.items()
        if name in parameter_names(function, inherited=True) and value is not None
    }
    call, arguments = (function(**arguments), {}) if isinstance(function, type) else (function, arguments)

    def score(F: np.ndarray) -> float:
        value = call(F.copy(), **arguments)
        if not isinstance(number := np.asarray(value)[()], Real):
            raise TypeError(f"it must return one number, not {value!r:.60}")
        return float(number)

    return score
