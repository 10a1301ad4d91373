"""A beam search that grows formulas by shapes at the scale of the data.

At each node every shape is tried as a further term and as a factor, against a linear model of the residuals in which
all other constants may follow. The best few are then fitted in full.
"""

from collections.abc import Callable, Collection, Iterator, Sequence

import numpy as np

from pymoo_mogp.fitting.curves.fitter import Fitter
from pymoo_mogp.fitting.loss_kernels import weights_near
from pymoo_mogp.problems.trees.columns import ranges_of
from pymoo_mogp.regression.evidence import rough_prior
from pymoo_mogp.regression.shapes import Shapes, functions_in
from pymoo_mogp.templates.frame import Frame, Guess
from pymoo_mogp.templates.template import TooLarge
from pymoo_mogp.trees.rewriting.simplification import simplified_trees
from pymoo_mogp.trees.rewriting.tokens import Tokens, spans_of, tokens_of, tree_from

_MOST_ROWS, _STEPS, _TOLERANCE = 300, 12, 1e-4
# A child must leave no more than this share of its parent's loss.
_MOST_LOSS = 0.995
_WIDTH, _PLAIN_WIDTH, _DEPTH = 3, 6, 3
# The forms that are fitted for each way to change a node, for a new column, and for a formula that is only a constant.
_FORMS_OF_A_WAY, _FORMS_OF_A_COLUMN, _FORMS_AT_FIRST, _MOST_PRUNED = 3, 10, 200, 3
_JUDGED, _MOST_NODES, _MOST_NEW_NODES = 16, 40, 6

# Gets fits to a sample of the rows, and gives those that it keeps, each after its description length.
Judge = Callable[[list[Guess]], list[tuple[float, Guess]]]


class Growth:
    """`columns` are the parameters that shapes may have, if not all. It grows no formula twice."""

    def __init__(
        self, frame: Frame, max_size: int, random_state: np.random.Generator, columns: Sequence[int] | None = None
    ) -> None:
        self.frame, self.max_size, self.random, self.columns = frame, max_size, random_state, columns
        self.sample: Fitter = frame.fitter.sample(_MOST_ROWS, random_state)
        self._shapes: dict[int, tuple[np.ndarray, Shapes]] = {}
        self._grown = list[float]()

    def grow(self, seeds: list[Guess], judge: Judge, has_time: Callable[[], bool], depth: int = _DEPTH) -> None:
        """Part of the beam is kept for formulas that gain one function a step, which take longer to lead."""
        beam, least, fewest = seeds, np.inf, min((len(_functions(seed)) for seed in seeds), default=0)
        for most in range(fewest + 1, fewest + 1 + depth):
            fits = []
            for parent in filter(self._is_new, self._fitted(beam)):
                with np.errstate(all="ignore"):
                    children = self._fitted([*self._children(parent)]) if has_time() else []
                fits += [child for child in children if child.loss < _MOST_LOSS * parent.loss]
            if not (judged := sorted(judge(self._hopeful(fits, most)), key=lambda pair: pair[0])):
                return
            if judged[0][0] > least or not judged[0][1].loss:
                return
            least, ranked = judged[0][0], [guess for _, guess in judged]
            beam = _distinct(ranked)[:_WIDTH] + _plain(ranked, most)[:_PLAIN_WIDTH]

    def _fitted(self, guesses: list[Guess]) -> list[Guess]:
        return self.frame.fitted(guesses, _STEPS, _may_move, self.sample, _TOLERANCE)

    def _is_new(self, guess: Guess) -> bool:
        if not 0 < guess.loss < np.inf or np.isclose(self._grown, guess.loss, rtol=1e-5, atol=0).any():
            return False
        self._grown.append(guess.loss)
        return True

    def _hopeful(self, fits: list[Guess], most: int) -> list[Guess]:
        """The best by a rough description length: of all, and of those with no more than so many functions."""
        if not fits:
            return []
        losses, n_rows, columns = np.array([fit.loss for fit in fits]), len(self.sample.target.y), []
        lengths = n_rows * (losses if self.sample.target.loss.name == "logistic" else np.log(losses + 1e-300) / 2)
        for function, primitives in enumerate(self.frame.template.sets):
            trees = simplified_trees([tree_from(fit.bodies[function], primitives) for fit in fits], primitives)
            columns.append(trees)
            arguments = np.vstack(self.frame.arguments(fits[0], function, self.sample))
            lengths += rough_prior(trees, ranges_of(arguments), n_rows)
        order = np.unique(lengths.round(3), return_index=True)[1]
        ranked = [fits[row]._replace(bodies=tuple(tokens_of(trees[row]) for trees in columns)) for row in order]
        return ranked[:_JUDGED] + _plain(ranked[_JUDGED:], most)[:_PLAIN_WIDTH]

    def _children(self, guess: Guess) -> Iterator[Guess]:
        room = self.max_size + _MOST_NEW_NODES - _size(guess)
        (_, form, values), (target, rows) = self.frame.form_of(guess), (self.sample.target, self.sample.rows)
        moves, curvatures = weights_near(target.loss.code, rows.outputs(form, values), target.y, target.weights)
        roots = np.sqrt(curvatures / curvatures.max())
        basis = _basis(self.sample, rows.slopes(form, values) * roots, values)
        residuals = moves * roots - (basis @ (moves * roots)) @ basis
        for function, body in enumerate(guess.bodies):
            if len(body) > _MOST_NODES or not np.isfinite(residuals).all():
                continue
            shapes, ways = self._shapes_for(guess, function), self._ways(guess, function, roots)
            if shapes is None or not ways:
                continue
            spans = spans_of(body, self.frame.template.sets[function])
            for node, part in _changes(
                body, spans, ways, shapes, _gains(shapes, np.array([*ways.values()]), basis, residuals)
            ):
                start, end = spans[node]
                if len(part) - (end - start) <= room:
                    yield guess.with_body(function, (*body[:start], *part, *body[end:]))

    def without_columns(self, guess: Guess) -> list[Guess]:
        """Where a function has several columns, the formulas in which one is at its median, to be grown anew."""
        pruned = []
        for function, body in enumerate(guess.bodies):
            medians = np.median(np.vstack(self.frame.arguments(guess, function, self.sample)), axis=0).tolist()
            used, primitives = {token for token in body if type(token) is int}, self.frame.template.sets[function]
            for column in sorted(used) if 1 < len(used) <= _MOST_PRUNED and np.isfinite(medians).all() else ():
                tokens = [medians[token] if type(token) is int and token == column else token for token in body]
                [plain] = simplified_trees([tree_from(tokens, primitives)], primitives)
                pruned.append(guess.with_body(function, tokens_of(plain)))
        return pruned

    def _shapes_for(self, guess: Guess, function: int) -> Shapes | None:
        tables = np.array(self.frame.arguments(guess, function, self.sample))
        if not np.isfinite(tables).all():
            return None
        if function not in self._shapes or not np.allclose(tables, self._shapes[function][0], 1e-2, 0):
            columns = range(tables.shape[2]) if self.columns is None else self.columns
            self._shapes[function] = tables, Shapes(self.frame.template.sets[function], tables, columns, self.random)
        return self._shapes[function][1]

    def _ways(self, guess: Guess, function: int, roots: np.ndarray) -> dict[tuple[int, bool], np.ndarray]:
        """By node and by whether it gets a factor or a term: how that reaches the outputs, through each call.

        Within one sum, or one product, it makes no difference which node is changed, so only the first is kept.
        """
        body = guess.bodies[function]
        try:
            levers = self.frame.levers(guess, function, len(body), self.sample) * roots
        except TooLarge:
            return {}
        ways, seen = {}, set[bytes]()
        for number, lever in enumerate(levers):
            node, is_factor, peak = number // 2, bool(number % 2), lever.flat[np.abs(lever).argmax()]
            key = (lever / peak + 0.0).round(7).astype(np.float32) + np.float32(0)
            if peak and np.isfinite(key).all() and (key.tobytes() not in seen or (len(body) == 1 and is_factor)):
                seen.add(key.tobytes())
                ways[node, is_factor] = lever
        return ways


def _size(guess: Guess) -> int:
    return sum(map(len, guess.bodies))


def _functions(guess: Guess) -> tuple[str, ...]:
    return tuple(sorted(name for body in guess.bodies for name in functions_in(body)))


def _plain(ranked: list[Guess], most: int) -> list[Guess]:
    """The first with each choice of up to so many functions."""
    firsts: dict[tuple[str, ...], Guess] = {}
    for guess in ranked:
        firsts.setdefault(_functions(guess), guess)
    return [guess for functions, guess in firsts.items() if len(functions) <= most]


def _distinct(guesses: list[Guess]) -> list[Guess]:
    kept = list[Guess]()
    for guess in guesses:
        kept += [guess] * (not any(np.isclose(guess.loss, other.loss, rtol=1e-4, atol=0) for other in kept))
    return kept


def _basis(sample: Fitter, slopes: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Orthonormal rows that span what the constants can do already."""
    pairs = zip(slopes, sample.rows.places(values), strict=True)
    rows = np.array([own * (at == place) for own, at in pairs for place in np.unique(at)]).reshape(-1, slopes.shape[1])
    _, sizes, basis = np.linalg.svd(np.nan_to_num(rows / np.abs(rows).max(axis=1, keepdims=True)), full_matrices=False)
    return basis[sizes > 1e-7]


def _gains(shapes: Shapes, levers: np.ndarray, basis: np.ndarray, residuals: np.ndarray) -> np.ndarray:
    """For each lever and shape: how much it explains, and with what weight; beside the lever, and then in its place."""
    peaks, calls = np.abs(levers).max(axis=(1, 2))[:, None], range(levers.shape[1])
    wholes, levers = levers.sum(axis=1) + residuals, levers / peaks[..., None]
    probes = np.concatenate([wholes[:, None], np.tile(np.vstack([residuals, basis]), (len(levers), 1, 1))], axis=1)
    parts = [(levers[:, None, call] * probes).reshape(-1, len(residuals)) @ shapes.values[call].T for call in calls]
    products = np.sum(parts, axis=0).reshape(*probes.shape[:2], -1)
    norms = np.sum([(levers[:, c] * levers[:, d]) @ shapes.product(c, d).T for c in calls for d in calls], axis=0)
    novelty = norms * (1 + 1e-9) - (products[:, 2:] ** 2).sum(axis=1)
    beside, alone = np.nan_to_num([products[:, 1] / novelty, products[:, 0] / norms], posinf=0, neginf=0)
    return np.array([[beside * products[:, 1], beside / peaks], [alone * products[:, 0], alone / peaks]])


def _changes(
    body: Tokens, spans: list[tuple[int, int]], ways: Collection[tuple[int, bool]], shapes: Shapes, gains: np.ndarray
) -> Iterator[tuple[int, Tokens]]:
    """Nodes, with what may take their place. A factor is tried beside a 1, and alone, as laws of nature have it."""
    is_new = ~np.isin(shapes.columns, [token for token in body if type(token) is int])
    # A column's first shape changes a formula too much for a linear model to rank the forms, so more are fitted.
    merits, are_factors = (gains[0, 0] * is_new).max(axis=1), np.array([is_factor for _, is_factor in ways])
    widest = [np.where(are_factors == kind, merits, -1).argmax() for kind in (False, True)]
    for way, (node, is_factor) in enumerate(ways):
        part = body[slice(*spans[node])]
        is_number = isinstance(part[0], float)
        for is_alone in ((True,) if is_number else (False, True)) if is_factor else (False,):
            own, weights = gains[int(is_alone), :, way]
            chosen = [*shapes.best(own, _FORMS_AT_FIRST if len(body) == 1 else _FORMS_OF_A_WAY)]
            if way in widest and len(body) > 1 and is_alone == is_factor:
                chosen += shapes.best(own * is_new, _FORMS_OF_A_COLUMN, with_plain=True)
            for row, shape, size in {each[0]: each for each in chosen}.values():
                weight, is_flat = float(weights[row]) / size, isinstance(shape[0], float)
                term: Tokens = (weight,) if is_flat else ("*", weight, *shape)
                if not is_factor:
                    yield node, ("+", *term, *part)
                elif is_alone:
                    yield node, ("*", weight * part[0], *shape) if is_number else ("*", *term, *part)
                elif not is_flat:
                    yield node, ("*", "+", 1.0, *term, *part)


def _may_move(guess: Guess) -> Iterator[bool]:
    """The 1 of a reciprocal stays, since another constant does its work."""
    for body in guess.bodies:
        for before, token in zip(("", *body), body, strict=False):
            if isinstance(token, float):
                yield (before, token) != ("/", 1.0)
