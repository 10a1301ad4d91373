"""The time and the generations that a search may take, and how it shows its progress."""

import sys
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from pymoo.core.termination import TerminateIfAny
from pymoo.termination.max_gen import MaximumGenerationTermination
from pymoo.termination.max_time import TimeBasedTermination

# What is left to do after the search takes a share of the time, and a generation's time for every so many rows.
_SHARE_FOR_REFINING, _ROWS_FOR_A_GENERATION = 0.03, 500
_QUIET_SECONDS, _REFRESH_SECONDS, _BAR_WIDTH = 2.0, 0.2, 30

# Gets the share of the search that is done. It ends the search by returning True.
Watcher = Callable[[float], bool | None]


class Budget:
    def __init__(self, generations: int | None, seconds: float | None, n_rows: int, progress: Watcher) -> None:
        self.generations, self.seconds, self.progress = generations, seconds, progress
        self.spare_generations = 2 + n_rows / _ROWS_FOR_A_GENERATION
        self.started, self.pace, self.n_generations, self.is_spent = time.monotonic(), 0.0, 0, False
        self.is_stopped = False

    def termination(self) -> TerminateIfAny:
        """The budget ends a run. This only tells schedules how far along it is."""
        ends = [] if self.generations is None else [MaximumGenerationTermination(self.generations)]
        return TerminateIfAny(*ends, *([] if self.seconds is None else [TimeBasedTermination(self.seconds)]))

    def share(self) -> float:
        by_time = 0.0
        if (seconds := self.seconds) is not None:
            reserve = min(self.spare_generations * self.pace + _SHARE_FOR_REFINING * seconds, seconds / 2)
            by_time = (time.monotonic() - self.started + reserve) / seconds
        return min(1.0, max(by_time, self.n_generations / self.generations if self.generations else 0.0))

    def has_time(self) -> bool:
        spare = self.spare_generations * self.pace
        if self.is_stopped:
            return False
        return self.seconds is None or time.monotonic() - self.started + spare < self.seconds

    def time_left(self) -> float | None:
        return None if self.seconds is None else max(self.seconds - time.monotonic() + self.started, 1e-9)

    def spend(self, generation: Callable[[], None]) -> None:
        before = time.monotonic()
        generation()
        self.pace, self.n_generations = 0.8 * self.pace + 0.2 * (time.monotonic() - before), self.n_generations + 1
        self.is_stopped = bool(self.progress(self.share()))
        self.is_spent = self.is_stopped or self.share() >= 1


class Progress:
    """Calls a function, or draws a bar: with True always, and with None where someone watches and the wait is long."""

    def __init__(self, given: Watcher | bool | None) -> None:
        if not (given is None or isinstance(given, bool) or callable(given)):
            raise TypeError(f"progress must be True, False or a function of the share done, not {given!r:.40}")
        is_watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
        self.given, self.draws, self.line = given, given is True or (given is None and is_watched), ""
        self.started = time.monotonic()
        self.due = self.started + _QUIET_SECONDS * (given is None)

    def __call__(self, share: float) -> bool | None:
        if self.draws and (now := time.monotonic()) >= self.due:
            bar = ("#" * round(_BAR_WIDTH * share)).ljust(_BAR_WIDTH, ".")
            self.due, self.line = now + _REFRESH_SECONDS, f"searching {bar} {share:4.0%} {now - self.started:.0f} s"
            self._write(f"\r{self.line}")
        return self.given(share) if callable(self.given) else None

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *error: Any) -> None:
        if self.line:
            self._write(f"\r{' ' * len(self.line)}\r")

    def _write(self, text: str) -> None:
        with suppress(OSError):  # A terminal that has closed must not cost the search its results.
            print(text, end="", file=sys.stderr, flush=True)
