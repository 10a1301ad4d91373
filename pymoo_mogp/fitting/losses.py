"""The losses that a regression may have."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pymoo_mogp._checks import one_of, positive_number
from pymoo_mogp.fitting.loss_kernels import ABSOLUTE, HUBER, LOGARITHMIC, LOGISTIC, OWN, POISSON, SQUARED, Code
from pymoo_mogp.trees.primitive import Primitive

_KINDS = {
    "mse": SQUARED,
    "mae": ABSOLUTE,
    "logistic": LOGISTIC,
    "relative": SQUARED,
    "log": LOGARITHMIC,
    "huber": HUBER,
    "poisson": POISSON,
}
LOSSES = tuple(_KINDS)
SQUARES = "mse", "relative", "log"
_SMALLEST_TARGET, _LARGEST_TARGET = 1e-130, 1e150


@dataclass(frozen=True, eq=False)
class Loss:
    """A kind of loss. `units` has what a 1 in each row's target stands for, where the loss needs to know."""

    name: str
    delta: float = 0.0
    own: Primitive | None = None
    units: np.ndarray = field(default_factory=lambda: np.empty(0))

    @property
    def code(self) -> Code:
        address = 0 if self.own is None else self.own.call(np.dtype(float)).address
        return _KINDS.get(self.name, OWN), self.delta, address, self.units

    def on_rows(self, rows: np.ndarray) -> "Loss":
        return replace(self, units=self.units[rows]) if len(self.units) else self

    def for_kernels(
        self, y: np.ndarray, weights: np.ndarray, factors: np.ndarray | None
    ) -> tuple["Loss", Any, np.ndarray]:
        """The loss, targets and weights with which the kernels judge `factors * outputs` against `y`."""
        loss, targets = self, y if factors is None else y / factors
        if self.name == "relative":
            weights = weights / targets**2
        elif factors is not None and self.name in ("mse", "mae"):
            weights = weights * np.abs(factors) ** (2 if self.name == "mse" else 1)
        elif factors is not None:
            loss = replace(self, units=factors)
        return loss, targets, weights


MSE = Loss("mse")


def loss_for(loss: str | Callable[..., Any] | Loss, y: np.ndarray, huber_delta: float | None = None) -> Loss:
    """Refuses a loss that does not suit the targets."""
    if isinstance(loss, Loss):
        return loss
    if huber_delta is not None and loss != "huber":
        raise ValueError('huber_delta has no effect unless loss is "huber"')
    if callable(loss):
        return _own_loss(loss, y)
    name = one_of("loss", loss, LOSSES)
    if name == "logistic" and ((y < 0) | (y > 1)).any():
        raise ValueError('with loss="logistic", y must lie between 0 and 1')
    if name in ("relative", "log") and (np.abs(y) < 1e-150).any():
        raise ValueError(f'with loss="{name}", y must not be 0 or within ±1e-150, but row {np.abs(y).argmin()} is')
    if name == "log" and (y < 0).any():
        raise ValueError(f'with loss="log", y must be positive, but row {y.argmin()} is not; try loss="relative"')
    if name == "poisson" and ((y < 0).any() or not y.any()):
        fault = f"row {y.argmin()} is negative" if y.any() else "all are 0"
        raise ValueError(f'with loss="poisson", y must be counts, but {fault}')
    if name == "huber" and huber_delta is None:
        raise ValueError('loss="huber" needs huber_delta, the error from which the loss grows only linearly')
    return Loss(name, 0.0 if huber_delta is None else positive_number("huber_delta", huber_delta))


def spreads_of(loss: Loss, y: np.ndarray, sigma: np.ndarray) -> np.ndarray:
    """The standard deviation of what the loss squares in each row."""
    if loss.name not in SQUARES:
        raise ValueError('sigma is the spread of normal errors, so it needs the loss "mse", "relative" or "log"')
    return sigma if loss.name == "mse" else sigma / np.abs(y)


def check_magnitudes(y: np.ndarray) -> None:
    if (largest := np.abs(y).max(initial=0)) > _LARGEST_TARGET:
        raise ValueError(f"y must lie within ±{_LARGEST_TARGET:g}, so that squared errors are finite; rescale it")
    if 0 < largest < _SMALLEST_TARGET:
        raise ValueError(f"all of y is within ±{_SMALLEST_TARGET:g}, where squared errors round to 0; rescale it")


def _own_loss(function: Callable[..., Any], y: np.ndarray) -> Loss:
    # At 0 a loss of ratios is only a limit.
    own, sample = Primitive("loss", function, 2, compile=False), y[y != 0] if y.any() else np.ones(1)
    sample = sample[:: 1 + len(sample) // 100]
    with np.errstate(all="ignore"):
        if _gives_a_total(function, sample):
            raise ValueError("a loss must give each row's loss, as (y - predicted)**2 does, and not their mean or sum")
        at_y, above, below = (
            np.vectorize(function, otypes=[float])(sample, sample + side * 0.1 * np.abs(sample)) for side in (0, 1, -1)
        )
        if not y.all() and not _is_finite_at_zero(function, np.abs(sample).mean()):
            raise ValueError(
                f"the loss is not finite where y is 0, as in row {np.abs(y).argmin()}; "
                'scipy.special.xlogy takes 0*log(0) as 0, and loss="poisson" is built in'
            )
    if (above < 0).any() or (below < 0).any() or not (np.abs(at_y) <= 1e-9 * np.fmax(above, below)).all():
        raise ValueError("a loss must be 0 where predicted equals y, and never negative; subtract its value there")
    # Compiling costs more than it saves for a function that takes arrays.
    return Loss("own", own=own if own.call(np.dtype(float)).path == "numpy" else Primitive("loss", function, 2))


def _gives_a_total(function: Callable[..., Any], y: np.ndarray) -> bool:
    try:
        return np.ndim(function(np.tile(y, 2), np.tile(y, 2))) == 0
    except (TypeError, ValueError):  # It takes one row at a time.
        return False


def _is_finite_at_zero(function: Callable[..., Any], predicted: float) -> bool:
    try:
        return bool(np.isfinite(function(np.float64(0), np.float64(predicted))))
    except (ArithmeticError, ValueError):
        return False
