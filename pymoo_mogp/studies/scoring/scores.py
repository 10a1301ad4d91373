"""Indicator values of saved runs. They are computed for the report, so changing them reruns nothing."""

import hashlib
import json
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import moocore
import numpy as np

from pymoo_mogp._files import write_atomically
from pymoo_mogp.core.objectives import objectives_of
from pymoo_mogp.core.preferences import as_values, checked_points, without_unnamed
from pymoo_mogp.indicators import DCI, Hypervolume
from pymoo_mogp.indicators.achievement import best_achievers
from pymoo_mogp.indicators.hypervolume import DEFAULT_SAMPLES, MAX_OBJECTIVES, exact_is_cheap
from pymoo_mogp.studies.definition.indicators import MEASURES, Judged, Measure, bound
from pymoo_mogp.studies.definition.settings import located
from pymoo_mogp.studies.definition.study import RunName, Study
from pymoo_mogp.studies.running.fronts import cut, non_dominated
from pymoo_mogp.studies.running.saved_runs import Run
from pymoo_mogp.studies.scoring.held_out import held_out_values
from pymoo_mogp.studies.scoring.scales import Scale, scale_of

_QUICK_OBJECTIVES = 4  # Up to here, an exact hypervolume is too quick to estimate or to cache.
_CURVE_SAMPLES = 2**11
_CURVE_FRONT_POINTS = 300
_POOLED_FRONT_POINTS = 2000
_JUDGED_NEAREST = 10
_CACHE_VERSION = 1
_BEATEN_FRONT = "A run beats the whole reference front; that must hold minimised values, as pymoo's F does"


class ProblemScores:
    """`runs`, `fronts` and `values` go by `(algorithm, seed)`. `indicators` are those that apply to the problem."""

    def __init__(self, study: Study, problem: str, runs: dict[tuple[str, int], Run], volumes: dict[str, float]) -> None:
        self._study, self._entry, self._volumes = study, study.problems[problem], volumes
        self.runs = runs
        self._grids: dict[int, Callable[[np.ndarray], float]] = {}
        self.algorithms = list(dict.fromkeys(algorithm for algorithm, _ in runs))
        self.baseline = study.baseline if study.baseline and study.baseline in self.algorithms else self.algorithms[0]
        self.fronts = {name: cut(run.F, study.max_front) for name, run in runs.items()}
        self.scale = scale_of(self._entry, list(self.fronts.values()))
        self.n_obj = len(self.scale.span)
        union = np.vstack(list(self.fronts.values()))
        self.is_maximised = bool(len(union) and (union <= 0).all())
        self.is_pooled = study.pooled_fronts and self.scale.front is None and len(union) > 0
        if self.is_pooled:
            self.scale = replace(self.scale, front=cut(union[non_dominated(union)], _POOLED_FRONT_POINTS))
        self._is_beaten = self.scale.front is not None and (union < self.scale.front.min(axis=0)).all(axis=1).any()
        if self._is_beaten:
            warnings.warn(f"{problem}: {_BEATEN_FRONT}", stacklevel=1)
        reasons = {indicator: self._why_left_out(measure) for indicator, measure in study.measures.items()}
        self.left_out = {indicator: reason for indicator, reason in reasons.items() if reason is not None}
        self.indicators = [indicator for indicator in study.indicators if indicator not in self.left_out]
        self.held_out_fronts: dict[tuple[str, int], np.ndarray] = {}
        self.held_out_scale: Scale | None = None
        if any(study.measures[indicator].is_held_out for indicator in self.indicators):
            with located(f"the held-out problem of {problem!r}"):
                self._judge_held_out()
        # One method for all runs of a problem, so that no difference between them comes from the method.
        self.hv_is_exact = exact_is_cheap(max(map(len, self.fronts.values())), self.n_obj)
        self.values: dict[tuple[str, int], dict[str, float]] = {name: {} for name in runs}
        for indicator in self.indicators:
            with located(f"indicator {indicator!r} on problem {problem!r}"):
                for name, value in self._final_values(study.measures[indicator]).items():
                    self.values[name][indicator] = value.item() if isinstance(value, np.generic) else value

    def better(self, indicator: str) -> int:
        """1 when higher is better, -1 when lower is, 0 when neither."""
        measure = self._study.measures[indicator]
        return int(self.is_maximised) if measure.ranks_gains else measure.better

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
        """Indicators at each sample of `run.trace`. Hypervolume and distances are rougher here than in `values`."""
        volume = partial(self._hypervolume, is_rough=True)
        fronts = [cut(sample.F, self._study.max_front) for sample in run.trace]
        judged = [Judged(F, self.scale.unit(F), self._rough_target, volume) for F in fronts]
        wanted = [name for name, measure in MEASURES.items() if measure.has_curve and name in self.indicators]
        # The distances run much alike, so one stands for them.
        distances = sorted((name for name in wanted if MEASURES[name].needs_front), key=lambda name: name != "igd+")
        return {name: np.array([*map(MEASURES[name].score, judged)]) for name in wanted if name not in distances[1:]}

    def n_outside(self) -> int:
        """The number of runs with points, none of which is better than the reference point."""
        return sum(bool(len(F)) and not (self.scale.unit(F) < 0).all(axis=1).any() for F in self.fronts.values())

    def caveats(self, indicator: str) -> list[str]:
        """What a reader of this indicator's values must know."""
        if indicator in self.left_out:
            return [f"Left out, because {reason}" for reason in [self.left_out[indicator]] if reason]
        measure = self._study.measures[indicator]
        is_distance, is_volume = measure.needs_front, measure.is_volume
        has_misses = indicator == "hv" and self.n_outside()
        holds = {
            "Estimated": is_volume and not self.hv_is_exact,
            "Some runs score 0, having no point better than the reference point": has_misses,
            "Some runs found no feasible point": (is_distance or is_volume) and not all(map(len, self.fronts.values())),
            "Measured against the best points of all runs": is_distance and self.is_pooled,
            f"The preferred points are {np.asarray(self._entry.ref_points).tolist()}": measure.needs_points,
            _BEATEN_FRONT: (is_distance or is_volume) and self._is_beaten,
        }
        return [caveat for caveat, is_true in holds.items() if is_true]

    def _why_left_out(self, measure: Measure) -> str | None:
        """None if it applies, and an empty text if nobody would look for it here."""
        if measure.is_held_out and self._entry.held_out is None:
            return ""
        if measure.needs_points and self._entry.ref_points is None:
            return ""
        if measure.needs_one_fitness and objectives_of(self._entry.problem).n_fitness > 1:
            return ""
        if measure.is_volume and self.n_obj > MAX_OBJECTIVES:
            return "there are too many objectives"
        return "the true front is not known" if measure.needs_front and self.scale.front is None else None

    def _judge_held_out(self) -> None:
        entry = self._entry
        assert entry.held_out is not None
        self._held_out = {name: held_out_values(run, entry.problem, entry.held_out) for name, run in self.runs.items()}
        self.held_out_fronts = {
            name: cut(F[non_dominated(F)], self._study.max_front) for name, F in self._held_out.items()
        }
        # Trees keep the limit on size that they were bred under.
        unseen = replace(entry, problem=entry.problem if self.scale.axes else entry.held_out, front=None)
        self.held_out_scale = scale_of(unseen, list(self.held_out_fronts.values()))

    def _final_values(self, measure: Measure) -> dict[tuple[str, int], Any]:
        if not measure.is_own:
            judged = self._judged_held_out if measure.is_held_out else self._judged
            return {name: measure.score(judged(name)) for name in self.runs}
        ref_point = self.scale.reference if self.scale.axes is None else None
        score = bound(measure.score, {"problem": self._entry.problem, "pf": self.scale.front, "ref_point": ref_point})
        worst = {1: -np.inf, -1: np.inf, 0: np.nan}[measure.better]
        return {name: score(F) if len(F) else worst for name, F in self.fronts.items()}

    def _judged(self, name: tuple[str, int]) -> Judged:
        F, diversity = self.fronts[name], partial(self._diversity, name[1])
        nearest = partial(self._nearest, self.runs[name].F)  # Cutting a front thins out just what is dense.
        return Judged(F, self.scale.unit(F), self._target, self._hypervolume, diversity, self.runs[name], nearest)

    def _nearest(self, F: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
        given, unit = checked_points(self._entry.ref_points), self.scale.unit(F)
        points = without_unnamed(self.scale.unit(as_values(given, self._entry.problem)), given)
        # One range beyond the hypervolume's reference point, which is at 0.
        return [best_achievers(unit, point, _JUDGED_NEAREST, (1 - point).max()) for point in points]

    def _judged_held_out(self, name: tuple[str, int]) -> Judged:
        assert self.held_out_scale is not None
        # The training data pick the solution whose fitness counts, or it would not be held out.
        picked = self._held_out[name][np.argsort(self.runs[name].F[:, 0], kind="stable")[:1]]
        return Judged(picked, self.held_out_scale.unit(self.held_out_fronts[name]), None, self._hypervolume)

    def _diversity(self, seed: int, F: np.ndarray) -> float:
        axes = self.scale.axes or np.asarray
        if seed not in self._grids:
            fronts = [axes(self.fronts[each, seed]) for each in self.algorithms if (each, seed) in self.fronts]
            self._grids[seed] = DCI(fronts) if any(map(len, fronts)) else lambda F: 0.0
        return self._grids[seed](axes(F))

    @cached_property
    def _target(self) -> np.ndarray | None:
        return None if self.scale.front is None else self.scale.unit(self.scale.front)

    @cached_property
    def _rough_target(self) -> np.ndarray | None:
        return None if self._target is None else cut(self._target, _CURVE_FRONT_POINTS)

    def _hypervolume(self, unit: np.ndarray, is_rough: bool = False) -> float:
        exact = self.n_obj <= _QUICK_OBJECTIVES if is_rough else self.hv_is_exact
        indicator = Hypervolume(np.zeros(self.n_obj), exact, _CURVE_SAMPLES if is_rough else DEFAULT_SAMPLES)
        if is_rough or self.n_obj <= _QUICK_OBJECTIVES:
            return indicator(unit)
        key = hashlib.sha256(f"{moocore.__version__} {unit.shape} {exact}".encode() + unit.tobytes()).hexdigest()
        if key not in self._volumes:
            self._volumes[key] = indicator(unit)
        return self._volumes[key]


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
