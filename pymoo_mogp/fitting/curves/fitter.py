"""Evaluates, differentiates and fits forms on one table."""

import copy
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pymoo_mogp.fitting.curves.descent import descend, linear_constants
from pymoo_mogp.fitting.curves.layout import Layout, is_constant
from pymoo_mogp.fitting.target import SmoothTarget, square_weights, with_rows
from pymoo_mogp.fitting.uncertainty import jacobian_of
from pymoo_mogp.trees.evaluation.cases import Cases
from pymoo_mogp.trees.evaluation.foreign import take_failure
from pymoo_mogp.trees.evaluation.interpreter import SUCCESS
from pymoo_mogp.trees.primitives import Primitives
from pymoo_mogp.trees.rewriting.tokens import Tokens, tree_from
from pymoo_mogp.trees.tree import Tree, outputs_of, pack, tunable_nodes

# A sample has whole groups, as far as that leaves it so many of them.
_LEAST_GROUPS = 20


class Rows(NamedTuple):
    """A table whose last columns are room for the constants that differ by group, and each grouping's codes."""

    primitives: Primitives
    layout: Layout
    cases: Cases
    codes: np.ndarray

    def column_of(self, constant: int) -> int:
        return len(self.primitives.variables) - len(self.layout.grouped) + self.layout.grouped.index(constant)

    def filled(self, values: np.ndarray) -> Cases:
        if not self.layout.grouped:
            return self.cases
        cases, places = Cases(self.cases.X, len(self.cases.columns)), self.places(values)
        for constant in self.layout.grouped:
            cases.X[:, self.column_of(constant)] = values[places[constant]]
        return cases

    def places(self, values: np.ndarray) -> list[np.ndarray]:
        return self.layout.places(self.layout.n_constants(values), self.codes)

    def written(self, form: Tokens, values: np.ndarray) -> tuple[Tree, np.ndarray]:
        """The form as a tree, and for each node the constant that it is, or -1."""
        tokens, slots, grouped = [], [], self.layout.grouped
        offsets = self.layout.offsets(self.layout.n_constants(values)).tolist() if grouped else range(len(values))
        numbers = values.tolist()
        for token in form:
            if not is_constant(token):
                tokens.append(token)
                slots.append(-1)
            elif ~token in grouped:
                tokens += "+", self.column_of(~token), 0.0
                slots += -1, -1, ~token
            else:
                tokens.append(numbers[offsets[~token]])
                slots.append(~token)
        return tree_from(tokens, self.primitives), np.array(slots)

    def outputs(self, form: Tokens, values: np.ndarray) -> np.ndarray:
        return outputs_of([self.written(form, values)[0]], self.filled(values))[0]

    def slopes(self, form: Tokens, values: np.ndarray) -> np.ndarray:
        """With one row a constant. In each column it is the slope by the value that holds there."""
        (tree, slots), total = (
            self.written(form, values),
            np.zeros((self.layout.n_constants(values), self.cases.n_rows)),
        )
        for slot, slope in zip(slots[tunable_nodes(tree)], jacobian_of(tree, self.filled(values)), strict=True):
            if slot >= 0:
                total[slot] += slope
        return total


class Fitter:
    """`bounds` has the lowest values of the layout's constants, and their highest. It counts passes over the table."""

    def __init__(
        self,
        primitives: Primitives,
        target: SmoothTarget,
        layout: Layout = Layout(),  # noqa: B008
        codes: np.ndarray | None = None,
        bounds: np.ndarray | None = None,
    ) -> None:
        self.target, self.layout, self.n_passes = target, layout, 0
        self.bounds = np.repeat([[-np.inf], [np.inf]], layout.n_values, axis=1) if bounds is None else bounds
        codes = np.empty((0, len(target.y)), np.int64) if codes is None else np.ascontiguousarray(codes, np.int64)
        self.rows = Rows(primitives, layout, target.cases, codes)

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"n_passes": 0}  # A study knows a problem by its pickle.

    def on_rows(self, rows: np.ndarray) -> "Fitter":
        target, codes = with_rows(self.target, rows), self.rows.codes[:, rows]
        return Fitter(self.rows.primitives, target, self.layout, codes, self.bounds)

    def with_weights(self, weights: np.ndarray) -> "Fitter":
        other = copy.copy(self)
        other.target = self.target._replace(weights=weights)
        return other

    def sample(self, most_rows: int, random_state: np.random.Generator) -> "Fitter":
        if (n_rows := len(self.target.y)) <= most_rows:
            return self
        rows = np.arange(n_rows)
        if self.layout.grouped:
            codes, n_labels = self.rows.codes[self.layout.main], len(self.layout.blocks)
            count = max(min(_LEAST_GROUPS, most_rows // 8), -(-most_rows * n_labels // n_rows))
            rows = rows[np.isin(codes, random_state.permutation(np.unique(codes))[:count])]
        return self.on_rows(np.sort(random_state.permutation(rows)[:most_rows]))

    def all_bounds(self, n_values: int) -> np.ndarray:
        return np.hstack([self.bounds, np.repeat([[-np.inf], [np.inf]], n_values - self.layout.n_values, axis=1)])

    def are_linear(self, form: Tokens, values: np.ndarray) -> np.ndarray:
        (tree, slots), primitives = self.rows.written(form, values), self.rows.primitives
        return linear_constants(pack([tree], primitives), slots, primitives.symbols, self.layout.n_constants(values))

    def fitted(
        self, forms: Sequence[Tokens], starts: Sequence[np.ndarray], steps: int, tolerance: float
    ) -> tuple[list[np.ndarray], np.ndarray]:
        """The values of each form, from its start, and the losses."""
        if not forms:
            return [], np.empty(0)
        values = np.zeros((len(forms), max(map(len, starts))))
        for row, start in zip(values, starts, strict=True):
            row[: len(start)] = start
        trees, slots = zip(*map(self.rows.written, forms, starts), strict=True)
        roots = np.cumsum([0, *map(len, slots[:-1])])
        jobs = np.column_stack([roots, [*map(self.layout.n_constants, starts)]])
        losses = self._descend(trees, np.concatenate(slots), jobs, values, steps, tolerance)
        return [row[: len(start)] for row, start in zip(values, starts, strict=True)], losses

    def from_each(
        self, form: Tokens, starts: np.ndarray, steps: int, tolerance: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """The same for one form and many starts. Without steps, only the linear constants are fitted."""
        values, (tree, slots) = np.array(starts, float, order="C"), self.rows.written(form, starts[0])
        jobs = np.tile([0, self.layout.n_constants(values)], (len(values), 1))
        return values, self._descend([tree], slots, jobs, values, steps, tolerance)

    def _descend(
        self,
        trees: Sequence[Tree],
        slots: np.ndarray,
        jobs: np.ndarray,
        values: np.ndarray,
        steps: int,
        tolerance: float,
    ) -> np.ndarray:
        (primitives, _, cases, codes), target = self.rows, self.target
        forest, bounds = pack(trees, primitives), self.all_bounds(values.shape[1])
        columns = Cases(cases.X, len(cases.columns)).columns if self.layout.grouped else cases.columns
        table = primitives.symbols, primitives.addresses(cases.dtype), columns, codes
        goal = target.y, target.weights, target.loss.code, square_weights(target)
        np.clip(values, *bounds, out=values)
        plan = self._plan(self.layout.n_constants(values))
        losses, passes, failed = descend(forest, slots, jobs, values, plan, bounds, table, goal, steps, tolerance)
        if failed != SUCCESS:
            raise primitives.failure_at(forest, failed)
        if target.loss.own is not None and np.isnan(losses).any():
            raise take_failure()
        self.n_passes += int(passes)
        return losses

    def _plan(self, n_constants: int) -> np.ndarray:
        layout, counts = self.layout, self.layout.counts(n_constants)
        groupings, columns, is_in_block = np.full((3, n_constants), [[-1], [0], [0]])
        groupings[: len(layout.groupings)], is_in_block[layout.in_block] = layout.groupings, 1
        columns[layout.grouped] = [*map(self.rows.column_of, layout.grouped)]
        dense = counts * (1 - is_in_block)
        places = np.where(is_in_block, np.cumsum(is_in_block) - 1, np.cumsum(dense) - dense)
        return np.column_stack([groupings, np.cumsum(counts) - counts, counts, columns, places, is_in_block])
