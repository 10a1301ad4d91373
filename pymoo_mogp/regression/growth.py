"""A beam search that grows formulas by shapes at the scale of the data.

At each node every shape is tried as a further term and as a factor, against a linear model of the residuals in which
all other constants may follow. The best few are then fitted in full.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from pymoo_mogp.fitting.curves.fitter import Fitter
from pymoo_mogp.fitting.loss_kernels import weights_near
from pymoo_mogp.regression.shapes import Shapes, functions_in
from pymoo_mogp.templates.frame import Frame, Guess
from pymoo_mogp.templates.template import TooLarge
from pymoo_mogp.trees.rewriting.tokens import Tokens, spans_of

_MOST_ROWS, _STEPS, _TOLERANCE = 300, 12, 1e-4
_WIDTH, _PLAIN_WIDTH, _DEPTH = 3, 6, 3
# The forms that are fitted for each way to change a node, and for a formula that is only a constant.
_FORMS_OF_A_WAY, _FORMS_AT_FIRST = 3, 200
_JUDGED, _MOST_NODES, _MOST_NEW_NODES = 24, 40, 6
# What a node costs in the choice of those that are judged, in nats.
_COST_OF_A_NODE = 0.7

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
        """Part of the beam is kept for formulas that have gained one function a step, since those take longer to lead."""
        beam, least, fewest = seeds, np.inf, min((len(_functions(seed)) for seed in seeds), default=0)
        for most in range(fewest + 1, fewest + 1 + depth):
            fits = self.frame.fitted(beam, _STEPS, fitter=self.sample, tolerance=_TOLERANCE)
            children = [child for fit in filter(self._is_new, fits) if has_time() for child in self._children(fit)]
            fits = self.frame.fitted(children, _STEPS, fitter=self.sample, tolerance=_TOLERANCE)
            if not (judged := sorted(judge(self._hopeful(fits, most)), key=lambda pair: pair[0])):
                return
            if judged[0][0] > least or not judged[0][1].loss:
                return
            least, ranked = judged[0][0], [guess for _, guess in judged]
            beam = _distinct(ranked)[:_WIDTH] + _plain(ranked, most)[:_PLAIN_WIDTH]

    def _is_new(self, guess: Guess) -> bool:
        if not 0 < guess.loss < np.inf or np.isclose(self._grown, guess.loss, rtol=1e-5, atol=0).any():
            return False
        self._grown.append(guess.loss)
        return True

    def _hopeful(self, fits: list[Guess], most: int) -> list[Guess]:
        """The best for their length: of all, and of those with no more than so many functions."""
        fits = [fit for fit in fits if fit.loss < np.inf]
        sizes, losses = np.array([_size(fit) for fit in fits]), np.array([fit.loss for fit in fits])
        is_logistic = self.sample.target.loss.name == "logistic"
        misfits = len(self.sample.target.y) * (losses if is_logistic else np.log(losses + 1e-300) / 2)
        order = np.argsort(misfits + _COST_OF_A_NODE * sizes, kind="stable")
        ranked = [fits[row] for row in order]
        return ranked[:_JUDGED] + _plain(ranked[_JUDGED:], most)[: _JUDGED // 2]

    @np.errstate(all="ignore")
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
            levers, spans = np.array([*ways.values()]), spans_of(body, self.frame.template.sets[function])
            for (node, is_factor), gains, weights in zip(ways, *_gains(shapes, levers, basis, residuals), strict=True):
                start, end = spans[node]
                for row, shape, size in shapes.best(gains, _FORMS_OF_A_WAY if len(body) > 1 else _FORMS_AT_FIRST):
                    for part in _changed(body[start:end], is_factor, shape, float(weights[row]), size):
                        if len(part) - (end - start) <= room:
                            yield guess.with_body(function, (*body[:start], *part, *body[end:]))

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


def _gains(
    shapes: Shapes, levers: np.ndarray, basis: np.ndarray, residuals: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """For each lever and shape: by how much it lowers the squared residuals, and with what weight."""
    probes, calls = np.vstack([residuals, basis]), range(levers.shape[1])
    peaks = np.abs(levers).max(axis=(1, 2))
    levers = levers / peaks[:, None, None]
    products: np.ndarray = sum(
        (levers[:, None, c] * probes).reshape(-1, len(residuals)) @ shapes.values[c].T for c in calls
    )  # type: ignore[assignment]
    products = products.reshape(len(levers), len(probes), -1)
    norms = sum((levers[:, c] * levers[:, d]) @ (shapes.values[c] * shapes.values[d]).T for c in calls for d in calls)
    novelty = norms * (1 + 1e-9) - (products[:, 1:] ** 2).sum(axis=1)
    weights = np.nan_to_num(products[:, 0] / novelty, posinf=0, neginf=0)
    return weights * products[:, 0], weights / peaks[:, None]


def _changed(part: Tokens, is_factor: bool, shape: Tokens, weight: float, size: float) -> Iterator[Tokens]:
    """A factor is tried beside a 1, and alone, which is the form that laws of nature have."""
    is_number, is_flat = (isinstance(tokens[0], float) for tokens in (part, shape))
    term: Tokens = (weight,) if is_flat else ("*", weight / size, *shape)
    if not is_factor:
        yield "+", *term, *part
    elif is_flat:
        yield "*", 1.0 + weight, *part
    else:
        if not is_number:
            yield "*", "+", 1.0, *term, *part
        yield ("*", part[0] / size, *shape) if is_number else ("*", "*", 1.0 / size, *shape, *part)
