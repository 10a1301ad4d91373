"""Indicator values of saved runs. They are computed for the report, so changing them reruns nothing."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path

import moocore
import numpy as np

from pymoo_mogp._files import write_atomically
from pymoo_mogp.indicators import DCI, Hypervolume, MaximumSpread, Norm
from pymoo_mogp.indicators.hypervolume import DEFAULT_SAMPLES, MAX_OBJECTIVES, exact_is_cheap
from pymoo_mogp.studies.fronts import cut
from pymoo_mogp.studies.measures import MEASURES
from pymoo_mogp.studies.plan import RunName
from pymoo_mogp.studies.saved_runs import Run
from pymoo_mogp.studies.scales import scale_of
from pymoo_mogp.studies.study import Study

CURVE_INDICATORS = ("hv", "igd+", "norm", "ms")
_CURVE_SAMPLES = 2**11
_CURVE_FRONT_POINTS = 300
_CACHE_VERSION = 1


class ProblemScores:
    """`runs`, `fronts` and `values` go by `(algorithm, seed)`. `indicators` are those that apply to the problem."""

    def __init__(self, study: Study, problem: str, runs: dict[tuple[str, int], Run], cache: dict[str, float]) -> None:
        self.runs = runs
        self.algorithms = list(dict.fromkeys(algorithm for algorithm, _ in runs))
        self.fronts = {name: cut(run.F, study.max_front) for name, run in runs.items()}
        self.scale = scale_of(study.problems[problem], list(self.fronts.values()))
        self._max_front, self._cache = study.max_front, cache
        self.n_obj = len(self.scale.span)
        # One method for all runs of a problem, so that no difference between them comes from the method.
        self.hv_is_exact = exact_is_cheap(max(map(len, self.fronts.values())), self.n_obj)
        union = np.vstack(list(self.fronts.values()))
        self.is_maximised = bool(len(union) and (union <= 0).all())
        applies = {"igd+": self.scale.front is not None, "hv": self.n_obj <= MAX_OBJECTIVES}
        self.indicators = [indicator for indicator in study.indicators if applies.get(indicator, True)]
        self._dci: dict[int, DCI] = {}
        self.values = {name: {each: self._final(each, name) for each in self.indicators} for name in runs}

    def better(self, indicator: str) -> int:
        """1 when higher is better, -1 when lower is, 0 when neither. Norm ranks only negated gains."""
        return int(self.is_maximised) if indicator == "norm" else MEASURES[indicator].better

    def runs_of(self, algorithm: str) -> list[Run]:
        return [run for (name, _), run in self.runs.items() if name == algorithm]

    def samples(self, indicator: str) -> dict[str, np.ndarray]:
        """For each algorithm, the indicator's value in each run that has one."""
        found: dict[str, list[float]] = {algorithm: [] for algorithm in self.algorithms}
        for (algorithm, _), values in self.values.items():
            if not np.isnan(values[indicator]):
                found[algorithm].append(values[indicator])
        return {algorithm: np.array(values) for algorithm, values in found.items()}

    def curves(self, run: Run) -> dict[str, np.ndarray]:
        """Indicators at each sample of `run.trace`. Hypervolume and IGD+ are rougher here than in `values`."""
        fronts = [cut(sample.F, self._max_front) for sample in run.trace]
        wanted = [indicator for indicator in CURVE_INDICATORS if indicator in self.indicators]
        return {indicator: np.array([self._score(indicator, F, rough=True) for F in fronts]) for indicator in wanted}

    def _final(self, indicator: str, name: tuple[str, int]) -> float:
        if indicator == "seconds":
            return self.runs[name].seconds
        if indicator == "front_size":
            return len(self.runs[name].F)
        F, seed = self.fronts[name], name[1]
        if indicator != "dci":
            return self._score(indicator, F, rough=False)
        if not len(F):
            return 0.0
        if seed not in self._dci:
            self._dci[seed] = DCI(self.fronts.get((algorithm, seed), []) for algorithm in self.algorithms)
        return self._dci[seed](F)

    def _score(self, indicator: str, F: np.ndarray, rough: bool) -> float:
        if indicator == "hv":
            return self._hypervolume(F, rough)
        if indicator == "igd+" and self.scale.front is not None:
            front = self._thinned_front if rough else self.scale.front
            return float(moocore.igd_plus(F / self.scale.span, front / self.scale.span)) if len(F) else np.inf
        return (Norm() if indicator == "norm" else MaximumSpread())(F) if len(F) else np.nan

    @cached_property
    def _thinned_front(self) -> np.ndarray:
        return cut(np.asarray(self.scale.front), _CURVE_FRONT_POINTS)

    def _hypervolume(self, F: np.ndarray, rough: bool) -> float:
        unit = (F - self.scale.reference) / self.scale.span
        exact = self.n_obj <= 4 if rough else self.hv_is_exact
        indicator = Hypervolume(np.zeros(self.n_obj), exact, _CURVE_SAMPLES if rough else DEFAULT_SAMPLES)
        if rough or self.n_obj <= 4:
            return indicator(unit)
        key = hashlib.sha256(f"{moocore.__version__} {unit.shape} {exact}".encode() + unit.tobytes()).hexdigest()
        if key not in self._cache:
            self._cache[key] = indicator(unit)
        return self._cache[key]


def score_problems(study: Study, runs: Mapping[RunName, Run], cache_file: Path) -> dict[str, ProblemScores]:
    by_problem: dict[str, dict[tuple[str, int], Run]] = {}
    for problem, algorithm in study.pairs():
        for seed in study.seeds:
            if run := runs.get((problem, algorithm, seed)):
                by_problem.setdefault(problem, {})[algorithm, seed] = run
    with _cached_hypervolumes(cache_file) as cache:
        return {problem: ProblemScores(study, problem, found, cache) for problem, found in by_problem.items()}


@contextmanager
def _cached_hypervolumes(file: Path) -> Iterator[dict[str, float]]:
    try:
        stored = json.loads(file.read_bytes())
        values = stored["values"] if stored["format"] == _CACHE_VERSION else {}
        cache = {key: float(value) for key, value in values.items()}
    except (FileNotFoundError, ValueError, KeyError, TypeError, AttributeError):
        cache = {}
    known = len(cache)
    try:
        yield cache
    finally:
        if len(cache) > known:
            write_atomically(file, json.dumps({"format": _CACHE_VERSION, "values": cache}).encode())
