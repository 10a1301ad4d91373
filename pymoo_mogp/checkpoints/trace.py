"""The course of a run, in bounded memory."""

import math
from typing import Any

import numpy as np

from pymoo_mogp._checks import whole_number
from pymoo_mogp.algorithms.evolution import Evolution
from pymoo_mogp.checkpoints.terminations import generation_limit
from pymoo_mogp.indicators.spread import MaximumSpread, Norm

MAX_ROWS = 1000


class Trace:
    """A row a generation at first. Whenever the rows exceed `MAX_ROWS`, the step between them doubles."""

    def __init__(self) -> None:
        self._rows: list[dict[str, float]] = []
        self._step = 1
        # Apart from the others, so that a stop between two steps leaves no mark on the run's later trace.
        self._latest: dict[str, float] | None = None

    def record(self, algorithm: Evolution, generation: int, is_stop: bool = False) -> None:
        is_due = (generation - 1) % self._step == 0 and not (self._rows and self._rows[-1]["generation"] == generation)
        if is_due:
            self._rows.append(_row(algorithm, generation))
            while len(self._rows) > self._room(algorithm):
                self._step *= 2
                self._rows = [row for row in self._rows if (row["generation"] - 1) % self._step == 0]
        is_missing = is_stop and not (self._rows and self._rows[-1]["generation"] == generation)
        self._latest = _row(algorithm, generation) if is_missing else None

    def _room(self, algorithm: Evolution) -> int:
        # A row costs almost a generation, so few are made at a step that the run is known to outgrow.
        will_outgrow = (generation_limit(algorithm.termination) or 0) > MAX_ROWS * self._step
        return MAX_ROWS // 5 if will_outgrow else MAX_ROWS

    def columns(self) -> dict[str, np.ndarray]:
        """generation, evaluations, norm, maximum_spread and the algorithm's `statistics()`. NaN stands for no value."""
        return _as_columns(self._rows + ([] if self._latest is None else [self._latest]))

    def as_data(self) -> dict[str, Any]:
        return {"step": self._step, "columns": _as_columns(self._rows)}

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> "Trace":
        trace, columns = cls(), data["columns"]
        trace._step = whole_number("the trace's step", data["step"], 1)
        if columns:
            whole_number("the trace's length", len(columns["generation"]), 1, MAX_ROWS)
        rows = zip(*columns.values(), strict=True)
        trace._rows = [dict(zip(columns, map(float, row), strict=True)) for row in rows]
        return trace


def _row(algorithm: Evolution, generation: int) -> dict[str, float]:
    front = algorithm.front()
    return {
        "generation": generation,
        "evaluations": algorithm.evaluator.n_eval,
        "norm": Norm()(front) if len(front) else math.nan,
        "maximum_spread": MaximumSpread()(front) if len(front) else math.nan,
        **algorithm.statistics(),
    }


def _as_columns(rows: list[dict[str, float]]) -> dict[str, np.ndarray]:
    names = dict.fromkeys(name for row in rows for name in row)
    return {name: np.array([row.get(name, math.nan) for row in rows], float) for name in names}
