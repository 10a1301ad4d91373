"""Other signs, other phases and other orders of like terms may leave a curve as it is. This chooses among them."""

import itertools
from collections.abc import Iterator

import numpy as np

from pymoo_mogp.fitting.curves.fitter import Fitter
from pymoo_mogp.fitting.curves.layout import is_constant
from pymoo_mogp.fitting.curves.starts import WAVES
from pymoo_mogp.trees.primitives import Primitives
from pymoo_mogp.trees.rewriting.tokens import Tokens, spans_of

_MOST_CONSTANTS, _MOST_CHANGES = 16, 30
# What a negative value, a step away from the start values, and a faster wave weigh against the size of a value.
_OF_A_SIGN, _OF_A_DISTANCE, _OF_A_WAVE = 10.0, 1000.0, 100.0


def angles_in(form: Tokens, primitives: Primitives) -> list[Tokens]:
    """The arguments of its waves."""
    return [form[first + 1 : end] for first, end in spans_of(form, primitives) if form[first] in WAVES]


class Images:
    def __init__(self, fitter: Fitter, form: Tokens, start: np.ndarray, is_linear: np.ndarray) -> None:
        self.fitter, self.form, self.start, counts = fitter, form, start, fitter.layout.counts(len(is_linear))
        self._is_led = not np.isnan(start[np.repeat(~is_linear, counts)]).any()
        # A start for a linear constant only tells its sign and its rough size.
        self._trust = np.repeat(np.where(is_linear, 0.003, 1.0), counts)
        spans, offsets = spans_of(form, fitter.rows.primitives), fitter.layout.offsets(len(is_linear))
        self._angles = angles_in(form, fitter.rows.primitives)
        self._places = [np.arange(*offsets[each : each + 2]) for each in range(len(is_linear))]
        self._nonlinear = np.flatnonzero(~is_linear)[:_MOST_CONSTANTS].tolist()
        shapes: dict[Tokens, list[list[int]]] = {}
        for part in (form[first:end] for first, end in spans):
            own = [~token for token in dict.fromkeys(part) if is_constant(token) and ~token in self._nonlinear]
            shapes.setdefault(tuple(-1 if is_constant(token) else token for token in part), []).append(own)
        pairs = (pair for parts in shapes.values() for pair in itertools.combinations(parts, 2))
        self._swaps = sorted({(*one, *other) for one, other in pairs if one and len({*one, *other}) == 2 * len(one)})

    @np.errstate(all="ignore")
    def oddness(self, values: np.ndarray) -> float:
        """The distance from the start values. Where there are none, positive and small values are the plainer."""
        distances = np.log(np.abs(values / self.start)).clip(-50, 50) ** 2 + 4 * (values * self.start < 0)
        # Of like terms, that with the smaller constants comes first.
        sizes = np.log1p(np.abs(values)) * np.linspace(1.1, 1, len(values)) * self._trust
        odd = np.where(
            np.abs(self.start) > 0, _OF_A_DISTANCE * self._trust * distances, _OF_A_SIGN * (values < 0) + sizes
        )
        # On evenly spaced rows, a wave has faster twins.
        turns = sum(np.log1p(np.ptp(self.fitter.rows.outputs(angle, values))) for angle in self._angles)
        return float(np.nan_to_num(odd.sum() + _OF_A_WAVE * turns * (not self._is_led), nan=np.inf))

    def plainest(self, values: np.ndarray, rounding: float) -> np.ndarray:
        for _ in range(_MOST_CHANGES):
            tried = np.array([values, *self._changed(values)])
            tried, losses = self.fitter.from_each(self.form, tried, 0, 0.0)
            alike = tried[np.abs(losses - losses[0]) <= 1e-6 * losses[0] + 1e4 * rounding]
            oddness = np.array([*map(self.oddness, alike)])
            if len(alike) < 2 or not oddness.min() < oddness[0] - 1e-6:
                break
            values = alike[oddness.argmin()]
        return values

    def _changed(self, values: np.ndarray) -> Iterator[np.ndarray]:
        def changed(places: np.ndarray, new: np.ndarray) -> np.ndarray:
            other = values.copy()
            other[places] = new
            return other

        for places in (self._places[each] for each in self._nonlinear):
            yield changed(places, np.abs(values[places]))
            for period in (2 * np.pi, np.pi) if self._angles else ():
                yield changed(places, values[places] % period)
                yield changed(places, values[places] - period * np.round(values[places] / period))
        for count in (1, 2):
            for flipped in itertools.combinations(self._nonlinear, count):
                places = np.concatenate([self._places[each] for each in flipped])
                yield changed(places, -values[places])
        for swap in self._swaps:
            one, other = np.array_split(np.array(swap), 2)
            if all(len(self._places[a]) == len(self._places[b]) for a, b in zip(one, other, strict=True)):
                old, new = (
                    np.concatenate([self._places[each] for each in (*a, *b)]) for a, b in ((one, other), (other, one))
                )
                yield changed(old, values[new])
