"""Other signs, other phases and other orders of like terms may leave a curve as it is. This chooses among them."""

import itertools
from collections.abc import Iterator

import numpy as np

from pymoo_mogp.fitting.curves.fitter import Fitter, Rows
from pymoo_mogp.fitting.curves.layout import is_column, is_constant
from pymoo_mogp.fitting.curves.starts import WAVES
from pymoo_mogp.fitting.target import rounding_loss
from pymoo_mogp.trees.primitives import Primitives
from pymoo_mogp.trees.rewriting.tokens import Tokens, spans_of

_MOST_CONSTANTS, _MOST_CHANGES = 16, 30
# What a negative value, a step away from the start values, and a faster wave weigh against the size of a value.
_OF_A_SIGN, _OF_A_DISTANCE, _OF_A_WAVE = 10.0, 1000.0, 100.0
# A start for a linear constant only tells its sign and its rough size.
_TRUST_IF_LINEAR = 0.003


def angles_in(form: Tokens, primitives: Primitives) -> list[Tokens]:
    """The arguments of its waves."""
    return [form[first + 1 : end] for first, end in spans_of(form, primitives) if form[first] in WAVES]


def spans_in(rows: Rows, angle: Tokens, values: np.ndarray) -> np.ndarray:
    """By how much an angle changes within each group that has constants of its own in it."""
    turns = rows.outputs(angle, values)
    grouped = [~token for token in angle if is_constant(token) and ~token in rows.layout.grouped]
    if not grouped:
        return np.ptp(turns, keepdims=True)
    places = rows.places(values)[grouped[0]]
    order = np.argsort(places, kind="stable")
    firsts = np.flatnonzero(np.diff(places[order], prepend=-1))
    return np.maximum.reduceat(turns[order], firsts) - np.minimum.reduceat(turns[order], firsts)


class Images:
    def __init__(self, fitter: Fitter, form: Tokens, start: np.ndarray, is_linear: np.ndarray) -> None:
        self.fitter, self.form, self.start, counts = fitter, form, start, fitter.layout.counts(len(is_linear))
        self._is_led = not np.isnan(start[np.repeat(~is_linear, counts)]).any()
        self._trust = np.repeat(np.where(is_linear, _TRUST_IF_LINEAR, 1.0), counts)
        self._angles, offsets = angles_in(form, fitter.rows.primitives), fitter.layout.offsets(len(is_linear))
        self._constant_of = np.repeat(np.arange(len(is_linear)), counts)
        self._places = [np.arange(*offsets[each : each + 2]) for each in range(len(is_linear))]
        self._nonlinear = np.flatnonzero(~is_linear)[:_MOST_CONSTANTS].tolist()
        shapes: dict[Tokens, list[list[int]]] = {}
        for part in (form[first:end] for first, end in spans_of(form, fitter.rows.primitives)):
            own = [~token for token in dict.fromkeys(filter(is_constant, part)) if ~token in self._nonlinear]
            key = *counts[own], *(is_constant(token) or repr(token) for token in part)
            shapes.setdefault(key, []).append(own)
        pairs = (pair for parts in shapes.values() for pair in itertools.combinations(parts, 2))
        self._swaps = sorted({(*one, *other) for one, other in pairs if one and {*one}.isdisjoint(other)})

    @np.errstate(all="ignore")
    def oddness(self, values: np.ndarray) -> float:
        """The distance from the start values. Where there are none, positive and small values are the plainer."""
        distances = np.log(np.abs(values / self.start)).clip(-50, 50) ** 2 + 4 * (values * self.start < 0)
        # Of like terms, that with the smaller constants comes first.
        sizes = np.log1p(np.abs(values)) * np.linspace(1.1, 1, len(values)) * self._trust
        odd = np.where(
            np.abs(self.start) > 0, _OF_A_DISTANCE * self._trust * distances, _OF_A_SIGN * (values < 0) + sizes
        )
        periods, homes = self._phases(values)
        odd = np.where(
            periods > 0, np.abs(values - homes) / periods * np.where(np.isnan(self.start), 1, 4 * _OF_A_SIGN), odd
        )
        # On evenly spaced rows, a wave has faster twins.
        turns = sum(np.log1p(spans_in(self.fitter.rows, angle, values)).mean() for angle in self._angles)
        return float(np.nan_to_num(odd.sum() + _OF_A_WAVE * turns * (not self._is_led), nan=np.inf))

    def plainest(self, values: np.ndarray) -> np.ndarray:
        rounding = 1e4 * rounding_loss(self.fitter.target)
        for _ in range(_MOST_CHANGES if self._nonlinear else 0):
            tried, losses = self.fitter.from_each(self.form, np.array([values, *self._changed(values)]), 0, 0.0)
            alike = np.unique(tried[np.abs(losses - losses[0]) <= 1e-6 * losses[0] + rounding], axis=0)
            oddness = np.array([*map(self.oddness, alike)])
            if not oddness.min(initial=np.inf) < self.oddness(tried[0]) - 1e-6:
                break
            values = alike[oddness.argmin()]
        return values

    @np.errstate(all="ignore")
    def _phases(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The period of each value that only shifts a wave, or else 0; and where it is at home.

        That is at its start value. Without one, a phase is at home at 0, and a time amid the rows.
        """
        rows, periods, homes = self.fitter.rows, np.zeros(len(values)), np.zeros(len(values))
        for angle in self._angles:
            slopes, turns = rows.slopes(angle, values), rows.outputs(angle, values)
            for constant in {~token for token in angle if is_constant(token)}.intersection(self._nonlinear):
                at, own = np.broadcast_to(rows.places(values)[constant], len(turns)), slopes[constant]
                counts = np.bincount(at, minlength=len(values))
                means, middles = (np.bincount(at, each, len(values)) / counts for each in (own, turns))
                if own.all() and np.allclose(own, means[at], rtol=1e-9, atol=0):
                    periods[counts > 0] = 2 * np.pi / np.abs(means[counts > 0])
                    is_time = _is_beside_a_column(~constant, angle) & ~np.isclose(
                        np.abs(means)[:, None], (1, np.pi / 180)
                    ).any(axis=1)
                    homes[counts > 0] = np.where(is_time, values - middles / means, 0.0)[counts > 0]
        return periods, np.where(np.isnan(self.start), homes, self.start)

    def _changed(self, values: np.ndarray) -> Iterator[np.ndarray]:
        """Signs change in all groups, or where some constant is negative. A phase may follow by half a turn."""
        layout, (periods, homes) = self.fitter.layout, self._phases(values)
        phases = np.unique(self._constant_of[periods > 0])
        for is_chosen in (self._constant_of == each for each in phases):
            with np.errstate(all="ignore"):
                yield np.where(
                    is_chosen & (periods > 0), values - periods * np.round((values - homes) / periods), values
                )
        masks = [np.ones(len(values), bool)]
        for constant in (each for each in layout.grouped if (values[self._places[each]] < 0).any()):
            masks.append(np.zeros(len(values), bool))
            for peer in (each for each in layout.grouped if layout.groupings[each] == layout.groupings[constant]):
                masks[-1][self._places[peer]] = values[self._places[constant]] < 0
        flips = [each for count in (0, 1, 2) for each in itertools.combinations(self._nonlinear, count)]
        for mask, flipped in itertools.product(masks, flips):
            other = np.where(mask & np.isin(self._constant_of, flipped), -values, values)
            yield other
            # Only a phase of the same wave can make up for a sign.
            for phase in (each for each in phases if self._share_a_wave(each, *flipped)):
                yield other + (mask & (self._constant_of == phase)) * periods / 2 * np.sign(homes - other)
        for one, another in (np.split(np.array(swap), 2) for swap in self._swaps):
            other = values.copy()
            for first, second in zip(one, another, strict=True):
                first, second = self._places[first], self._places[second]
                other[first], other[second] = values[second], values[first]
            yield other

    def _share_a_wave(self, *constants: int) -> bool:
        return any({~each for each in constants} <= {*filter(is_constant, angle)} for angle in self._angles)


def _is_beside_a_column(constant: int, angle: Tokens) -> bool:
    sums = (angle[node + 1 : node + 3] for node, token in enumerate(angle) if token in ("+", "-"))
    return any(
        constant in leaves and any(is_column(leaf) for leaf in leaves)
        for leaves in sums
        if all(type(leaf) is int for leaf in leaves)
    )
