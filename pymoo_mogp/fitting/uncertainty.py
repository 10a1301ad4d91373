"""The covariance of a formula's constants."""

import numpy as np

from pymoo_mogp.fitting.loss_kernels import weights_near
from pymoo_mogp.fitting.losses import SQUARES
from pymoo_mogp.fitting.target import SmoothTarget, losses_of, rounding_loss, square_weights
from pymoo_mogp.trees.evaluation.cases import Cases
from pymoo_mogp.trees.evaluation.derivatives import fill_jacobian, workspace_for
from pymoo_mogp.trees.evaluation.interpreter import SUCCESS
from pymoo_mogp.trees.tree import Tree, outputs_of, pack, reals_of, tunable_nodes, with_values

# Constants that can stand in for each other get huge variances, and not those of a pseudo-inverse.
_LEAST_SINGULAR_VALUE = 1e-13
# Levenberg-Marquardt hardly moves along a direction that is determined less than this.
_WELL_DETERMINED, _POLISHING_STEPS = 1e-4, 3


def jacobian_of(tree: Tree, cases: Cases) -> np.ndarray:
    """The slopes of the outputs, with one row a constant. One that is undefined counts as 0."""
    primitives, jacobian = tree.primitives, np.empty((len(reals_of(tree)), cases.n_rows))
    forest, table = pack([tree], primitives), (primitives.symbols, primitives.addresses(cases.dtype), cases.columns)
    if len(jacobian) and (failed := fill_jacobian(forest, *table, jacobian, workspace_for(tree.size))) != SUCCESS:
        raise primitives.failure_at(forest, failed)
    return np.where(np.abs(jacobian) < 1e150, jacobian, 0.0)


@np.errstate(all="ignore")
def covariance_root(
    target: SmoothTarget,
    counts: np.ndarray,
    tree: Tree,
    is_free: np.ndarray,
    variances: np.ndarray | None = None,
    emphasis: np.ndarray | float = 1.0,
) -> np.ndarray:
    """`root @ root.T` is the covariance of the constants that `is_free` marks. `counts` has the rows' repeats.

    `variances` has the known variance of each observation of the target. Without them, the weights but for their
    `emphasis` are taken for precisions. Losses that are not squares get Huber's sandwich estimate, and so does noise
    that is clearly uneven.
    """
    n_spare, jacobian = counts.sum() - is_free.sum(), jacobian_of(tree, target.cases)[is_free]
    outputs = outputs_of([tree], target.cases)[0]
    moves, curvatures = weights_near(target.loss.code, outputs, target.y, target.weights)
    if variances is None and target.loss.name != "logistic" and n_spare <= 0:
        return np.diag(np.full(len(jacobian), np.inf))
    slopes, bends = curvatures * moves, curvatures
    if variances is None and target.loss.name not in (*SQUARES, "poisson", "logistic"):
        slopes, bends = slopes_and_bends(target, outputs, moves)
    # Along these axes the loss curves alike, so nothing that follows is ill-conditioned.
    axes = _axes(jacobian, bends)[0]
    rows = axes.T @ jacobian

    def root(spreads: np.ndarray) -> np.ndarray:
        """Given the standard deviation of each row's slope of the loss."""
        values, directions = np.linalg.eigh(np.nan_to_num((rows * spreads) @ (rows * spreads).T))
        return axes @ directions * np.sqrt(values.clip(values[-1] * 1e-8))

    if variances is not None:
        return root(curvatures * np.sqrt(variances / counts))
    if target.loss.name not in (*SQUARES, "poisson"):
        return root(slopes * np.sqrt(counts.sum() / max(n_spare, 1) / counts))
    noise = max(curvatures / emphasis @ moves**2, 1e4 * rounding_loss(target) / np.max(emphasis)) / n_spare
    even = root(np.sqrt(curvatures * emphasis * noise))
    # A row pulls the fit towards itself by its leverage, which shrinks its residual.
    uneven = root(slopes / np.sqrt(counts * (1 - (rows**2).sum(axis=0) * curvatures / counts).clip(0.01, 1)))
    # Under even noise, the two differ by chance by a share of a few over the root of the rows.
    is_uneven = (uneven**2).sum(axis=1) > (even**2).sum(axis=1) * (1 + 6 / np.sqrt(len(counts)))
    return uneven if is_uneven.any() else even


@np.errstate(all="ignore")
def leverages(target: SmoothTarget, tree: Tree) -> np.ndarray:
    """How far a least-squares fit of all the constants follows each row's own value there, from 0 to 1."""
    jacobian, weights = jacobian_of(tree, target.cases), square_weights(target)
    return ((_axes(jacobian, weights)[0].T @ jacobian) ** 2).sum(axis=0) * weights if len(jacobian) else 0 * weights


@np.errstate(all="ignore")
def polished(target: SmoothTarget, tree: Tree, is_free: np.ndarray) -> Tree:
    """Gauss-Newton steps for constants that nearly stand in for each other, as a line's do over Julian dates."""
    for _ in range(_POLISHING_STEPS if is_free.any() else 0):
        jacobian, outputs = jacobian_of(tree, target.cases)[is_free], outputs_of([tree], target.cases)[0]
        moves, curvatures = weights_near(target.loss.code, outputs, target.y, target.weights)
        axes, least = _axes(jacobian, curvatures)
        values = reals_of(tree)[is_free] + axes @ (axes.T @ jacobian @ (curvatures * moves))
        if not 10 * _LEAST_SINGULAR_VALUE < least < _WELL_DETERMINED or not np.isfinite(values).all():
            break
        other = with_values(tree, dict(zip(tunable_nodes(tree)[is_free], values, strict=True)))
        before, after = losses_of(target, outputs_of([tree, other], target.cases))[0][:, 0]
        if not after < before:
            break
        tree = other
    return tree


def slopes_and_bends(target: SmoothTarget, outputs: np.ndarray, moves: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Of each row's loss. One with a kink has its curvature only on the scale of the residuals."""
    step = np.maximum(0.5 * np.median(np.abs(moves)), 1e-11 * np.abs(outputs))
    step = np.minimum(step, 0.25 * np.abs(outputs)) if (target.y > 0).all() else step
    below, slopes, above = (_slopes(target, outputs + side * step) for side in (-1, 0, 1))
    bends = ((above - below) / (2 * step)).clip(0)
    return np.hypot(slopes, 1e-13 * outputs * bends), bends  # No fit is more exact than its rounding.


def _slopes(target: SmoothTarget, outputs: np.ndarray) -> np.ndarray:
    moves, curvatures = weights_near(target.loss.code, outputs, target.y, target.weights)
    return target.weights * np.sign(-moves) if target.loss.name == "mae" else -moves * curvatures


def _axes(jacobian: np.ndarray, curvatures: np.ndarray) -> tuple[np.ndarray, float]:
    """A root of the inverse of the loss's curvature, and how well the worst direction is determined, from 0 to 1."""
    rows = np.nan_to_num(jacobian * np.sqrt(curvatures))
    norms = np.linalg.norm(rows, axis=1).clip(1e-150)
    _, values, directions = np.linalg.svd(np.linalg.qr(np.nan_to_num(rows / norms[:, None]).T, mode="r"))
    values = np.pad(values, (0, len(rows) - len(values))).clip(_LEAST_SINGULAR_VALUE)
    return directions.T / values / norms[:, None], float(values[-1])
