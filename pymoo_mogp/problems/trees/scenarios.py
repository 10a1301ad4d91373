"""The scenarios that a simulation runs on: a fixed list, or sets that a function draws."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

ScenarioSource = Sequence[Any] | Callable[[np.random.Generator], Iterable[Any]]


class ScenarioSets:
    """A set is named by its seed, so the problem itself never changes during a run. None names the common set."""

    def __init__(self, source: ScenarioSource, seed: int) -> None:
        self._source = source
        self.common = self._drawn(seed) if callable(source) else _listed(source)
        self._latest: tuple[int | None, list[Any]] = None, self.common

    def of_seed(self, seed: int | None) -> list[Any]:
        if seed is None:
            return self.common
        latest = self._latest
        if latest[0] != seed:
            self._latest = latest = seed, self._drawn(seed)
        if len(latest[1]) != len(self.common):
            raise ValueError(
                f"each set of scenarios must have {len(self.common)}, as the first had, not {len(latest[1])}"
            )
        return latest[1]

    def _drawn(self, seed: int) -> list[Any]:
        assert callable(self._source)
        return _listed(self._source(np.random.default_rng(seed)))


def _listed(scenarios: Any) -> list[Any]:
    if isinstance(scenarios, str | dict) or not isinstance(scenarios, Iterable) or not len(listed := list(scenarios)):
        raise ValueError(
            f"scenarios must be a list with entries, or a function of random_state that gives one: {scenarios!r:.60}"
        )
    return listed
