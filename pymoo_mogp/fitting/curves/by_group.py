"""Given the shared constants, each group is a small fit of its own, and may have minima of its own."""

from collections.abc import Callable, Iterator

import numpy as np

from pymoo_mogp.fitting.curves.fitter import Fitter
from pymoo_mogp.fitting.curves.layout import Layout, is_constant
from pymoo_mogp.fitting.curves.starts import Drawer
from pymoo_mogp.fitting.target import square_weights
from pymoo_mogp.trees.rewriting.tokens import Tokens

_MOST_ROWS, _DRAWS, _FOLLOWED, _STEPS, _TOLERANCE = 600, 200, 5, 60, 1e-5
_IN_VAIN, _MOST_SWEEPS = 12, 5


def fitted_by_group(
    fitter: Fitter, form: Tokens, values: np.ndarray, random_state: np.random.Generator, has_time: Callable[[], bool]
) -> np.ndarray:
    """A sweep tries the groups from the worst on, for as long as that helps, and then fits all together."""
    blocks = fitter.layout.blocks
    for _ in range(_MOST_SWEEPS):
        values, own, in_vain, n_mended = values.copy(), _own_form(fitter, form, values), 0, 0
        for places, group in _groups(fitter, form, values, random_state):
            drawer = Drawer(group.rows.primitives, group.target.cases.X, group.target.y, random_state)
            drawn = drawer.drawn(own, np.full(len(places), np.nan), group.bounds, _DRAWS)
            others = values[blocks[random_state.integers(len(blocks), size=_FOLLOWED)]]
            tried, losses = group.from_each(own, np.vstack([drawn, others]), 0, 0.0)
            tried = np.vstack([values[places], tried[np.argsort(losses, kind="stable")[:_FOLLOWED]]])
            tried, losses = group.from_each(own, tried, _STEPS, _TOLERANCE)
            is_mended = losses.min() * 1.01 < losses[0]
            values[places] = tried[losses.argmin() * is_mended]
            in_vain, n_mended = 0 if is_mended else in_vain + 1, n_mended + is_mended
            if in_vain >= _IN_VAIN + n_mended or not has_time():
                break
        values = fitter.from_each(form, values[None], _STEPS, _TOLERANCE)[0][0]
        if not n_mended:
            break
    return values


def _own_form(fitter: Fitter, form: Tokens, values: np.ndarray) -> Tokens:
    """Only a group's own constants are left. Those of other groupings are columns."""
    layout, meanings = fitter.layout, list[float](fitter.layout.typical(values).tolist())
    for constant in layout.grouped:
        is_own = constant in layout.in_block
        meanings[constant] = ~layout.in_block.index(constant) if is_own else fitter.rows.column_of(constant)
    return tuple(meanings[~token] if is_constant(token) else token for token in form)


def _groups(
    fitter: Fitter, form: Tokens, values: np.ndarray, random_state: np.random.Generator
) -> Iterator[tuple[np.ndarray, Fitter]]:
    layout, codes = fitter.layout, fitter.rows.codes[fitter.layout.main]
    target = fitter.target._replace(cases=fitter.rows.filled(values))
    with np.errstate(all="ignore"):
        errors = square_weights(target) * (fitter.rows.outputs(form, values) - target.y) ** 2
        errors = np.bincount(codes, np.nan_to_num(errors, nan=np.inf)) / np.bincount(codes)
    plain = Fitter(fitter.rows.primitives, target, Layout((-1,) * len(layout.in_block)))
    for label in np.argsort(-errors, kind="stable")[: len(np.unique(codes))]:
        group = plain.on_rows(random_state.permutation(np.flatnonzero(codes == label))[:_MOST_ROWS])
        group.bounds = fitter.bounds[:, layout.blocks[label]]
        yield layout.blocks[label], group
