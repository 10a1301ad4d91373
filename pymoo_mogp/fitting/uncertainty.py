"""The covariance of a formula's constants."""

import numpy as np

from pymoo_mogp.fitting.loss_kernels import weights_near
from pymoo_mogp.fitting.losses import SQUARES
from pymoo_mogp.fitting.target import SmoothTarget, rounding_loss
from pymoo_mogp.trees.evaluation.cases import Cases
from pymoo_mogp.trees.evaluation.derivatives import fill_jacobian, workspace_for
from pymoo_mogp.trees.evaluation.interpreter import SUCCESS
from pymoo_mogp.trees.tree import Tree, outputs_of, pack, reals_of

# Constants that can stand in for each other get huge variances, and not those of a pseudo-inverse.
_RIDGE = 1e-14


def jacobian_of(tree: Tree, cases: Cases) -> np.ndarray:
    """The slopes of the outputs, with one row a constant. One that is undefined counts as 0."""
    primitives, jacobian = tree.primitives, np.empty((len(reals_of(tree)), cases.n_rows))
    forest, table = pack([tree], primitives), (primitives.symbols, primitives.addresses(cases.dtype), cases.columns)
    if len(jacobian) and (failed := fill_jacobian(forest, *table, jacobian, workspace_for(tree.size))) != SUCCESS:
        raise primitives.failure_at(forest, failed)
    return np.where(np.abs(jacobian) < 1e150, jacobian, 0.0)


@np.errstate(all="ignore")
def covariance(
    target: SmoothTarget, counts: np.ndarray, tree: Tree, is_free: np.ndarray, variances: np.ndarray | None = None
) -> np.ndarray:
    """Of the constants that `is_free` marks, from the loss's curvature at its minimum. `counts` has the rows' repeats.

    `variances` has the known variance of each observation of the target. Without them, losses that are not squares
    get Huber's sandwich estimate, and so does noise that is clearly uneven.
    """
    n_spare, jacobian = counts.sum() - is_free.sum(), jacobian_of(tree, target.cases)[is_free]
    outputs = outputs_of([tree], target.cases)[0]
    moves, curvatures = weights_near(target.loss.code, outputs, target.y, target.weights)
    if variances is not None:
        return _sandwich(
            _inverse(jacobian, curvatures), jacobian, np.sqrt(variances) * curvatures, counts, counts.sum()
        )
    if target.loss.name == "logistic":
        return _sandwich(_inverse(jacobian, curvatures), jacobian, moves * curvatures, counts, max(n_spare, 1))
    if n_spare <= 0:
        return np.full((len(jacobian),) * 2, np.inf)
    if target.loss.name in (*SQUARES, "poisson"):
        bread = _inverse(jacobian, curvatures)
        even = bread * max(curvatures @ moves**2, 1e4 * rounding_loss(target)) / n_spare
        uneven = _sandwich(bread, jacobian, moves * curvatures, counts, n_spare)
        # Under even noise, the two differ by chance by a share of a few over the root of the rows.
        return uneven if (np.diag(uneven) > np.diag(even) * (1 + 6 / np.sqrt(len(counts)))).any() else even
    # A loss with a kink has its curvature only on the scale of the residuals.
    step = np.maximum(0.5 * np.median(np.abs(moves)), 1e-11 * np.abs(outputs))
    step = np.minimum(step, 0.25 * np.abs(outputs)) if (target.y > 0).all() else step
    slopes = [_slopes(target, outputs + side * step) for side in (-1, 0, 1)]
    bread = _inverse(jacobian, ((slopes[2] - slopes[0]) / (2 * step)).clip(0))
    return _sandwich(bread, jacobian, slopes[1], counts, n_spare) + np.diag((1e-13 * reals_of(tree)[is_free]) ** 2)


def _sandwich(
    bread: np.ndarray, jacobian: np.ndarray, slopes: np.ndarray, counts: np.ndarray, n_spare: float
) -> np.ndarray:
    influences = bread @ jacobian * slopes / np.sqrt(counts)
    return influences @ influences.T * counts.sum() / n_spare


def _slopes(target: SmoothTarget, outputs: np.ndarray) -> np.ndarray:
    moves, curvatures = weights_near(target.loss.code, outputs, target.y, target.weights)
    return target.weights * np.sign(-moves) if target.loss.name == "mae" else -moves * curvatures


def _inverse(jacobian: np.ndarray, curvatures: np.ndarray) -> np.ndarray:
    rows = np.nan_to_num(jacobian * np.sqrt(curvatures))
    norms = np.linalg.norm(rows, axis=1).clip(1e-150)
    rows = np.nan_to_num(rows / norms[:, None])
    values, axes = np.linalg.eigh(rows @ rows.T)
    return (axes / values.clip(_RIDGE)) @ axes.T / np.outer(norms, norms)
