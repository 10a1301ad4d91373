"""The least loss of a form, from start values for some of its constants or for none."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from pymoo_mogp.fitting.curves.by_group import fitted_by_group
from pymoo_mogp.fitting.curves.fitter import Fitter
from pymoo_mogp.fitting.curves.images import Images, angles_in, spans_in
from pymoo_mogp.fitting.curves.layout import is_constant
from pymoo_mogp.fitting.curves.starts import Drawer
from pymoo_mogp.fitting.target import rounding_loss
from pymoo_mogp.trees.rewriting.tokens import Tokens, spans_of

_MOST_ROWS, _DRAWS, _LEAST_DRAWS = 600, 2500, 60
# In operations on one number. A round of draws takes no more than about this.
_MOST_WORK = 3e7
_PARTS_OF_A_ROUND, _MOST_ROUNDS, _ELITE = 6, 40, 4
# Each stage takes a share of the last one's fits further, by so many steps.
_STAGES = (0.04, 10), (0.12, 80)
_LAST_STEPS, _TOLERANCE, _LAST_TOLERANCE = 1000, 1e-5, 1e-12
# Losses that differ by a smaller share are those of one minimum, or of its mirror images.
_SAME = 1e-6
# In nats.
_LEAD_OF_A_FAST_WAVE = 15.0


class Minimum(NamedTuple):
    values: np.ndarray
    loss: float


class GlobalFit:
    """Rounds of random starts at the scale of the data. Later rounds keep a good fit and draw one part of it anew.

    `start` has NaN where there is no start value. The rounds end when `patience` of them in a row have found nothing
    better, and `effort` scales their draws.
    """

    def __init__(
        self,
        fitter: Fitter,
        form: Tokens,
        start: np.ndarray,
        random_state: np.random.Generator,
        effort: float = 1.0,
        patience: int = 9,
        has_time: Callable[[], bool] = lambda: True,
    ) -> None:
        self.fitter, self.form, self.start, self.random, self.layout = fitter, form, start, random_state, fitter.layout
        self.effort, self.patience, self.has_time = effort, patience, has_time
        self.rounding, self.is_linear = rounding_loss(fitter.target), fitter.are_linear(form, start)
        self.sample = fitter.sample(_MOST_ROWS, random_state)

    def near(self) -> Minimum:
        """The minimum to which the start values lead."""
        if not np.isnan(self.start).any():
            return self._finished(self.start)
        if self.is_linear.all():  # Any start will do at which the loss is defined.
            drawer = Drawer(self.sample.rows.primitives, self.sample.target.cases.X, self.sample.target.y, self.random)
            values, losses = self.sample.from_each(self.form, self._drawn(drawer, self.start, _LEAST_DRAWS), 1, 0.0)
            return self._finished(values[losses.argmin()])
        return self._on_all_rows(self._rounds(self.sample, self.start, 0), self.sample)

    def anywhere(self, near: Minimum | None = None) -> Minimum:
        """Of minima that are equally good, it is the one that the start values lead to or lie near, or the plainest."""
        minima = [near or self.near()]
        if self.is_linear.all():
            if minima[0].loss == np.inf and not np.isnan(self.start).all():
                return GlobalFit(self.fitter, self.form, self.start * np.nan, self.random).near()
            return minima[0]
        samples = [self.sample]
        if not self.is_linear[self.layout.in_block].all():  # No one value may suit several groups.
            codes = self.fitter.rows.codes[self.layout.main]
            largest = self.fitter.on_rows(np.flatnonzero(codes == np.bincount(codes).argmax()))
            samples.append(largest.sample(_MOST_ROWS, self.random))
        for sample in samples:
            found = self._rounds(sample, np.full(len(self.start), np.nan), self.patience, minima[0].values)
            if sample is self.fitter and not self.layout.grouped:
                minima += [self._finished(each.values) for each in found if each.loss <= 1.01 * found[0].loss]
            else:
                minima.append(self._on_all_rows(found, sample))
        least, images = min(each.loss for each in minima), Images(self.sample, self.form, self.start, self.is_linear)
        alike = [each for each in minima if not self.is_lower(least, each.loss)]
        if least == np.inf:
            return alike[0]
        best = min(alike, key=lambda each: images.oddness(each.values))
        plainest = self._finished(images.plainest(best.values))
        return best if self.is_lower(best.loss, plainest.loss) else plainest

    def is_lower(self, loss: float, other: float) -> bool:
        return loss * (1 + _SAME) + self.rounding < other

    def _rounds(self, sample: Fitter, start: np.ndarray, patience: int, *known: np.ndarray) -> list[Minimum]:
        """The best few, with the best first."""
        drawer = Drawer(sample.rows.primitives, sample.target.cases.X, sample.target.y, self.random)
        n_dense = len(start) - self.layout.blocks.size
        work = len(self.form) * len(sample.target.y) + n_dense**3 / 6 + self.layout.blocks.size * (n_dense + 20)
        count = max(_LEAST_DRAWS, int(self.effort * min(_DRAWS, _MOST_WORK / work)))
        elite, waited = list[Minimum](), 0
        for turn in range(_MOST_ROUNDS if patience else 1):
            if elite and turn % 3:
                starts = [self._drawn(drawer, each, count // _PARTS_OF_A_ROUND) for each in self._with_gaps(elite)]
            else:
                starts = [self._drawn(drawer, start, count)]
            found = self._descended(sample, drawer, starts, () if turn else known)
            waited = 0 if not elite or found[0].loss * (1 + 1e-3) + self.rounding < elite[0].loss else waited + 1
            elite = _distinct([*elite, *found])
            if waited >= patience or not self.has_time():
                break
        return elite

    def _with_gaps(self, elite: list[Minimum]) -> Iterator[np.ndarray]:
        """Good values, with NaN for the constants of one or two random parts of the form."""
        nonlinear = {~constant for constant in np.flatnonzero(~self.is_linear).tolist()}
        spans = spans_of(self.form, self.fitter.rows.primitives)
        parts = sorted(
            {
                tuple(sorted(part))
                for start, end in spans
                if (part := nonlinear.intersection(filter(is_constant, self.form[start:end])))
            }
        )
        chances = 1 / np.array([*map(len, parts)]) ** 0.5
        for _ in range(_PARTS_OF_A_ROUND):
            values = elite[self.random.integers(len(elite)) * (self.random.random() < 0.4)].values
            is_open = np.zeros(len(self.is_linear), bool)
            for part in self.random.choice(len(parts), self.random.integers(1, 3), p=chances / chances.sum()):
                is_open[~np.array(parts[part])] = True
            yield np.where(np.repeat(is_open, self.layout.counts(len(is_open))), np.nan, values)

    def _drawn(self, drawer: Drawer, start: np.ndarray, count: int) -> np.ndarray:
        layout, n_constants = self.layout, self.layout.n_constants(start)
        bounds = np.array([layout.typical(side) for side in self.fitter.all_bounds(len(start))])
        drawn = drawer.drawn(self.form, layout.typical(start), bounds, count)
        return np.where(np.isnan(start), np.repeat(drawn, layout.counts(n_constants), axis=1), start)

    def _descended(
        self, sample: Fitter, drawer: Drawer, starts: list[np.ndarray], known: tuple[np.ndarray, ...]
    ) -> list[Minimum]:
        """Those starts go on that fit best at once, and as many at random, since the best often share one basin."""
        chosen = list(known)
        for values, losses in (sample.from_each(self.form, each, 0, 0.0) for each in starts):
            order, count = np.argsort(losses, kind="stable"), 1 + int(len(values) * _STAGES[0][0] / 2)
            rest = self.random.permutation(order[count : np.isfinite(losses).sum()])
            chosen += [*values[order[:count]], *values[rest[:count]]]
        values, losses = sample.from_each(self.form, np.array(chosen), _STAGES[0][1], _TOLERANCE)
        best = self._shown(values, losses, sample, drawer, 1 + int(len(values) * _STAGES[1][0]))
        values, losses = sample.from_each(self.form, values[best], _STAGES[1][1], _TOLERANCE)
        return _distinct(
            [Minimum(values[row], float(losses[row])) for row in self._shown(values, losses, sample, drawer)]
        )

    @np.errstate(all="ignore")
    def _shown(
        self, values: np.ndarray, losses: np.ndarray, sample: Fitter, drawer: Drawer, count: int | None = None
    ) -> list[int]:
        """The best fits. A wave that is too fast for the rows to show may fit their noise, so it needs a clear lead."""
        rows, counted = sample.rows, losses + self.rounding
        low, high = map(self.layout.typical, self.fitter.all_bounds(values.shape[1]))
        is_bounded = np.isfinite(high - low)
        for angle in angles_in(self.form, rows.primitives):
            if not any(is_bounded[~token] for token in angle if is_constant(token)):
                most = 1.05 * drawer.widest_angle(angle)
                is_fast = [spans_in(rows, angle, each).max() > most for each in values]
                counted[is_fast] *= np.exp(2 * _LEAD_OF_A_FAST_WAVE / len(sample.target.y))
        return np.lexsort((losses, counted)).tolist()[:count]

    def _on_all_rows(self, found: list[Minimum], sample: Fitter) -> Minimum:
        starts, offsets = np.array([each.values for each in found]), self.layout.offsets(len(self.is_linear))
        for constant in self.layout.grouped:  # A group that the sample lacks sets out from the others.
            present = np.unique(sample.rows.places(starts[0])[constant])
            absent = np.setdiff1d(np.arange(*offsets[constant : constant + 2]), present)
            starts[:, absent] = np.sort(starts[:, present])[:, [len(present) // 2]]
        values, losses = self.fitter.from_each(self.form, starts, _STAGES[0][1], _TOLERANCE)
        best = values[losses.argmin()]
        if not self.is_linear[self.layout.in_block].all():
            best = fitted_by_group(self.fitter, self.form, best, self.random, self.has_time)
        return self._finished(best)

    def _finished(self, start: np.ndarray) -> Minimum:
        values, losses = self.fitter.from_each(self.form, start[None], _LAST_STEPS, _LAST_TOLERANCE)
        return Minimum(values[0], float(losses[0]))


def _distinct(minima: list[Minimum]) -> list[Minimum]:
    kept = list[Minimum]()
    for each in sorted(minima, key=lambda each: each.loss):
        if len(kept) < _ELITE and not any(np.allclose(each.values, other.values, 1e-2, 0) for other in kept):
            kept.append(each)
    return kept
