"""How well a table supports a formula, as a description length in nats: the shorter, the better."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from scipy.optimize import isotonic_regression

from pymoo_mogp._arrays import as_words
from pymoo_mogp.fitting.loss_kernels import weights_near
from pymoo_mogp.fitting.losses import SQUARES
from pymoo_mogp.fitting.target import losses_of, rounding_loss, square_weights
from pymoo_mogp.problems.trees.regression import Regression
from pymoo_mogp.problems.trees.signatures import row_hashes
from pymoo_mogp.trees.analysis.curves import curves_in
from pymoo_mogp.trees.analysis.round_numbers import costs_of
from pymoo_mogp.trees.evaluation.cases import Cases
from pymoo_mogp.trees.nodes import CONSTANT, VARIABLE, tree_starts
from pymoo_mogp.trees.opcodes import ADD, DIV, LOG, MUL, NEG, SQRT, SQUARE, SUB
from pymoo_mogp.trees.tree import Tree, outputs_of, pack

# In a run and on the front, a formula that may have a pole must be this many times as accurate.
POLE_PENALTY = 4.0
# The prior, in nats. A choice is an operation that is not linear, a sum within one, or a constant that is taken to be
# round. Nodes only break ties.
_COST_OF_A_CHOICE, _COST_OF_A_NODE = 2.0, 0.01
# The most doubt in a formula. Beyond these few rows that limit falls, since chance gains do not grow with rows.
_DOUBT, _FEW_ROWS = 20.0, 30.0
# A possible pole counts as going this many of the target's ranges too far.
_OVERSHOOT_OF_A_POLE = 100.0
# New rows fall a little outside the table's range: poles are kept this share of it further off, and probes go this far.
_MARGIN, _REACH, _N_PROBES = 0.05, 0.25, 256
_NARROW = 0.25
_MOST_DISCOUNT, _MOST_RATIO = 4.0, 10.0
# Known errors follow the readings if those explain them better by so many standard errors, or leave only this share.
_CLEAR_LEAD, _NEARLY_ALL = 3.5, 0.01
# This middle share of a normal distribution has so much of its variance.
_USUAL_SHARE, _USUAL_VARIANCE = 0.9, 0.623
_PASS_FACTORS = np.array([MUL, DIV, NEG, SQUARE, SQRT, LOG])


class Survey(NamedTuple):
    """One entry a tree in each. `overshoot` is how far beyond the target's range it goes nearby, in such ranges.

    `n_slots` counts the constants of its form, of which all but `n_free` are round, or are a 1 that is not written.
    """

    loss: np.ndarray
    doubt: np.ndarray
    size: np.ndarray
    n_free: np.ndarray
    n_slots: np.ndarray
    round_cost: np.ndarray
    products: np.ndarray
    curves: np.ndarray
    surcharge: np.ndarray
    has_pole: np.ndarray
    overshoot: np.ndarray


class Evidence:
    """A prior on formulas, and the fractional Bayes factor against a constant, with the fraction `1 / sqrt(rows)`.

    A. O'Hagan, "Fractional Bayes factors for model comparison", JRSS B 57, 1995. For symbolic regression, see
    D. Bartlett, H. Desmond and P. Ferreira, "Priors for symbolic regression", GECCO Companion 2023. `costs` says how
    many nodes each symbol counts as, and `emphasis` is the part of each row's weight that is not its precision.
    """

    def __init__(self, problem: Regression, costs: np.ndarray, emphasis: np.ndarray) -> None:
        self.emphasis = emphasis
        self.target = target = problem.smooth_target._replace(scaled=False)
        self.counts = counts = np.ones(len(target.y)) if problem.repeats is None else problem.repeats
        self.ranges, self.costs, self.discount = widened(problem.ranges), costs, 1.0
        self.n_rows, self.positive = float(counts.sum()), set(np.flatnonzero(self.ranges[:, 0] >= 0).tolist())
        if target.loss.name == "logistic":  # The rarer class holds the information, whatever weight it was given.
            sides = [side for side in (target.y > 0.5, target.y <= 0.5) if side.any()]
            rarer = min(sides, key=lambda side: counts[side].sum())
            self.n_rows = counts[rarer].sum() / max(target.weights[rarer].sum(), 1e-9)
        # 1 for a small table, and towards 0 for a large one.
        self.fewness = min(1.0, _FEW_ROWS / self.n_rows)
        self._factors = 1.0 if problem.factors is None else np.abs(problem.factors)
        self._sigma = None if problem.sigma is None else problem.sigma / self._factors
        # The loss that the true law would have, where that is known.
        self.noise = 0.0 if self._sigma is None else float(square_weights(target) @ self._sigma**2)
        if target.loss.name == "poisson" and not (problem.y % 1).any():
            self.noise = 1.0
        self.rounding = 1e4 * rounding_loss(target)
        self.null_loss = losses_of(target._replace(scaled=True), np.zeros((1, len(target.y))))[0].item()
        self._probes = Cases(_probes(target.cases.X, self.ranges), len(self.ranges))

    def variances(self, outputs: np.ndarray) -> np.ndarray | None:
        """Of each observation of the target, if they are known."""
        if self._sigma is not None:
            return (self._sigma * self.corrections(outputs)) ** 2
        return outputs.clip(1e-12) / self._factors if self.noise else None

    @np.errstate(all="ignore")
    def ratios(self, outputs: np.ndarray) -> np.ndarray:
        """To the target; 1 where they are nothing like it."""
        ratios = outputs / self.target.y
        return np.where((ratios > 1 / _MOST_RATIO) & (ratios < _MOST_RATIO), ratios, 1.0)

    @np.errstate(all="ignore")
    def corrections(self, outputs: np.ndarray) -> np.ndarray:
        """Errors may have been worked out from the readings. These factors make them what the fit would have given."""
        name = self.target.loss.name
        if self._sigma is None:
            return self.ratios(outputs) if name in ("relative", "log") else np.ones(len(outputs))
        readings, fitted, logs = np.abs(self.target.y), np.abs(outputs), np.log(self._sigma)
        # Over many decades noise leaves the rows in order, so that no rising curve can tell.
        if np.var(logs - np.log(readings)) < _NEARLY_ALL * min(np.var(np.log(self.ratios(outputs))), np.var(logs)):
            return self.ratios(outputs)
        (curve, by_readings), (_, by_fit) = _rising_curve(readings, logs), _rising_curve(fitted, logs)
        # Any large error tends to make a large reading, but as often one that is mirrored at the fit.
        by_mirror = _rising_curve(np.abs(2 * outputs - self.target.y), logs)[1]
        # Under "log" the weights follow y unless the errors do, so neither case is the safe one to assume.
        is_clear = (gains := by_mirror - by_readings).sum() > _CLEAR_LEAD * (name != "log") * np.linalg.norm(gains)
        if not by_readings.sum() < min(by_fit.sum(), by_mirror.sum()) * (1.0 if is_clear else _NEARLY_ALL):
            return np.ones(len(outputs))
        return np.exp(np.nan_to_num(curve(fitted) - curve(readings))).clip(1 / _MOST_RATIO, _MOST_RATIO)

    @np.errstate(all="ignore")
    def calibrate(self, outputs: np.ndarray) -> None:
        """Where a few rows hold most of a good formula's squared errors, chance gains more, so the rows count as fewer.

        The logarithm of a mean square has the variance (kurtosis - 1) / rows, and a normal kurtosis is about 3.
        """
        if self.target.loss.name in SQUARES:
            shares, total = self.errors_by_row(outputs), self.counts.sum()
            kurtosis = total * ((shares / shares.sum()) ** 2 / self.counts).sum() if shares.sum() > self.rounding else 3
            self.discount = float(np.clip(np.nan_to_num((kurtosis - 1) / 3), 1, _MOST_DISCOUNT))

    def outputs(self, tree: Tree) -> np.ndarray:
        return outputs_of([tree], self.target.cases)[0]

    @np.errstate(all="ignore")
    def errors_by_row(self, outputs: np.ndarray) -> np.ndarray:
        """Squared, and weighted as the loss weighs them there."""
        moves, curvatures = weights_near(self.target.loss.code, outputs, self.target.y, self.target.weights)
        return curvatures * moves**2

    def lengths(self, trees: Sequence[Tree]) -> np.ndarray:
        survey = self.survey(trees)
        return self.fit(survey) + self.prior(survey) + self.hazard(survey)

    def losses(self, trees: Sequence[Tree]) -> np.ndarray:
        """A loss that is only rounding is 0, so that the simplest exact formula wins."""
        return self._losses(outputs_of(trees, self.target.cases))

    def _losses(self, outputs: np.ndarray) -> np.ndarray:
        losses = losses_of(self.target, outputs)[0][:, 0]
        return np.where(losses <= self.rounding, 0.0, losses)

    def misfit(self, losses: np.ndarray, n_constants: np.ndarray | float = 1) -> np.ndarray:
        """Minus the logarithm of the Bayes factor, for formulas with so many fitted constants."""
        n_spare = np.maximum(self.n_rows - n_constants, 1e-3)
        n_judging = (n_spare - np.minimum(np.sqrt(n_spare), n_spare / 2)) / self.discount
        return n_judging * self._misfit_of_a_row(losses) + (n_constants - 1) / 4 * np.log(self.n_rows)

    def fit(self, survey: Survey) -> np.ndarray:
        """Round constants are paid for as choices, or as if they had been fitted, whichever is less."""
        n_round = survey.n_slots - survey.n_free
        as_round = self.misfit(survey.loss, survey.n_free) + _COST_OF_A_CHOICE * n_round + survey.round_cost
        return np.minimum(as_round, self.misfit(survey.loss, survey.n_slots) - _COST_OF_A_NODE * n_round)

    def prior(self, survey: Survey) -> np.ndarray:
        of_a_curve = _COST_OF_A_CHOICE * (1 + survey.doubt)
        plain = _COST_OF_A_NODE * survey.size + survey.surcharge
        return plain + of_a_curve * (survey.products + survey.curves)

    def hazard(self, survey: Survey) -> np.ndarray:
        """The price of a possible pole, or of values far out of range just beyond the table."""
        overshoot = np.where(survey.has_pole, np.inf, survey.overshoot).clip(1, _OVERSHOOT_OF_A_POLE)
        return survey.doubt * np.log(overshoot)

    @np.errstate(all="ignore")
    def survey(self, trees: Sequence[Tree]) -> Survey:
        y, overshoot = self.target.y, np.zeros(len(trees))
        if self.target.loss.name != "logistic" and np.ptp(y):
            nearby = outputs_of(trees, self._probes)
            overshoot = np.maximum(nearby.max(axis=1) - y.max(), y.min() - nearby.min(axis=1)) / np.ptp(y)
        outputs, overshoot = outputs_of(trees, self.target.cases), np.nan_to_num(overshoot, nan=np.inf).clip(0)
        return self.survey_of(outputs, anatomy(trees, self.ranges, self.costs), overshoot)

    @np.errstate(all="ignore")
    def survey_of(self, outputs: np.ndarray, parts: Sequence[np.ndarray], overshoot: np.ndarray) -> Survey:
        """`parts` are the formulas' `anatomy`."""
        losses = self._losses(outputs)
        return Survey._make([losses, self._doubt(losses, outputs), *parts, overshoot])

    def _doubt(self, losses: np.ndarray, outputs: np.ndarray) -> np.ndarray:
        """The more a formula leaves unexplained, the less it looks like a law, and the more of it may fit noise."""
        name, y = self.target.loss.name, self.target.y
        unexplained = (losses - self.noise).clip(0) / max(self.null_loss - self.noise, 0)
        if name == "logistic":  # Near the boundary even the true log-odds leave much loss.
            unexplained = unexplained**2
        elif name in ("mse", "poisson") and not self.noise:  # A few far rows may hold most of the target's variation.
            usual, weights = self._usual_rows
            shares = (outputs[:, usual] - y[usual]) ** 2 @ weights
            unexplained = np.fmax(unexplained, _USUAL_VARIANCE * shares.min(axis=1))
        elif name not in (*SQUARES, "poisson"):  # Outliers hold most of such a loss.
            ratios = [
                (_spread(outputs - y, by) / spread) ** 2 if spread else unexplained for by, spread in self._spreads
            ]
            unexplained = np.min(ratios, axis=0)
        return _DOUBT * np.fmin(unexplained, self.fewness**0.5)

    @cached_property
    def _settings(self) -> tuple[np.ndarray, np.ndarray]:
        """The setting of the columns that each row has, and how many observations share it.

        By rows, a large control group makes a law look like noise. By settings, a few stray rows do. So where far rows
        are ignored, the share that is left unexplained is taken both ways, and the smaller counts.
        """
        settings = np.unique(row_hashes(as_words(self.target.cases.X + 0.0)), return_inverse=True)[1]
        return settings, np.bincount(settings, self.counts)[settings]

    @cached_property
    def _spreads(self) -> list[tuple[np.ndarray | None, np.ndarray]]:
        """The weights that count by rows and by settings, each with the target's spread under them."""
        by_settings = self.counts / self._settings[1]
        weightings = [None, by_settings] if np.ptp(by_settings) else [None]
        return [(weights, _spread(self.target.y, weights)) for weights in weightings]

    @cached_property
    def _usual_rows(self) -> tuple[np.ndarray, np.ndarray]:
        """All but those furthest from the median, both as rows and as settings, and two columns of weights for them.

        These count by rows and by settings. Under each the variance of the rows is 1, or 0 if they are equal.
        """
        settings, n_replicates = self._settings
        means = np.bincount(settings, self.target.y) / np.bincount(settings)
        usual = _are_near(self.target.y, "higher") | _are_near(means, "lower")[settings]
        weights = np.column_stack([self.target.weights, self.target.weights / n_replicates])[usual]
        y, weights = self.target.y[usual, None], weights / weights.sum(axis=0)
        variances = np.sum(weights * (y - np.sum(weights * y, axis=0)) ** 2, axis=0)
        return usual, weights / (variances if np.ptp(y) else np.inf)

    def _misfit_of_a_row(self, losses: np.ndarray) -> np.ndarray:
        return self._log_loss(losses) - self._log_loss(np.array(self.null_loss))

    def _log_loss(self, losses: np.ndarray) -> np.ndarray:
        """Minus a row's log-likelihood, up to a constant. The noise is fitted, but is never less than is known."""
        if self.target.loss.name == "logistic":
            return losses
        scale = np.maximum(losses, max(self.rounding, self.noise, 1e-300))
        below = np.minimum(losses, self.noise) / self.noise - 1 if self.noise else 0.0
        return (np.log(scale) + below) / (1 if self.target.loss.name == "mae" else 2)


def anatomy(trees: Sequence[Tree], ranges: np.ndarray, costs: np.ndarray) -> list[np.ndarray]:
    """What a `Survey` knows of the trees without a table, from `size` to `has_pole`."""
    primitives = trees[0].primitives
    forest = pack(trees, primitives)
    starts, opcodes = tree_starts(forest), primitives.symbols["opcode"][forest["symbol"]]
    prices = np.where(opcodes == CONSTANT, costs_of(forest["value"]), 0.0)
    has_pole, products, curves = curves_in(forest, starts, primitives.symbols, ranges)
    # Each further term has a factor, and so has each argument from which none can be taken out.
    is_slot = (forest["length"] > 1) & ~(opcodes[:, None] == _PASS_FACTORS).any(axis=1)
    per_node = prices == np.inf, is_slot, np.where(prices < np.inf, prices, 0.0)
    surcharges = costs[forest["symbol"]] - 1 + _COST_OF_A_CHOICE * _are_inner_sums(opcodes, forest["length"])
    surcharges = surcharges + _COST_OF_A_CHOICE * _are_stand_ins(forest, starts, primitives.symbols, ranges)
    n_free, n_slots, round_cost, surcharge = np.add.reduceat(np.array([*per_node, surcharges], float), starts[:-1], 1)
    return [np.diff(starts), n_free, np.maximum(n_slots + 1, n_free), round_cost, products, curves, surcharge, has_pole]


def rough_prior(trees: Sequence[Tree], ranges: np.ndarray, n_rows: int) -> np.ndarray:
    """What the trees add to a description length if they fit like laws."""
    size, n_free, _, _, products, curves, surcharge, _ = anatomy(
        trees, ranges, np.ones(len(trees[0].primitives.symbols))
    )
    return _COST_OF_A_NODE * size + surcharge + _COST_OF_A_CHOICE * (products + curves) + n_free * np.log(n_rows) / 4


def widened(ranges: np.ndarray, share: float = _MARGIN) -> np.ndarray:
    """A column keeps its sign, so that it may still divide or have a root."""
    low, high = ranges.T
    margin = share * high - share * low
    lower = np.where(low >= 0, np.maximum(low - margin, low / 2), low - margin)
    return np.column_stack([lower, np.where(high <= 0, np.minimum(high + margin, high / 2), high + margin)])


def _are_near(values: np.ndarray, method: Literal["lower", "higher"]) -> np.ndarray:
    distances = np.abs(values - np.median(values))
    return distances <= np.quantile(distances, _USUAL_SHARE, method=method)


def _are_stand_ins(forest: np.ndarray, starts: np.ndarray, symbols: np.ndarray, ranges: np.ndarray) -> np.ndarray:
    """The further uses of a column that hardly varies beside its size, where it could pass for a constant."""
    is_narrow, marks = np.ptp(ranges, axis=1) < _NARROW * np.abs(ranges).max(axis=1), np.zeros(len(forest), bool)
    if is_narrow.any():
        nodes = np.flatnonzero(symbols["opcode"][forest["symbol"]] == VARIABLE)
        columns = symbols["column"][forest["symbol"][nodes]]
        marks[nodes] = is_narrow[columns]
        marks[
            nodes[np.unique(np.searchsorted(starts, nodes, "right") * len(ranges) + columns, return_index=True)[1]]
        ] = False
    return marks


def _are_inner_sums(opcodes: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """Those that are written in brackets: within any operation but a sum."""
    nodes, is_sum = np.arange(len(opcodes)), (opcodes == ADD) | (opcodes == SUB)
    return is_sum & (np.maximum.accumulate(np.where(is_sum, 0, nodes + lengths)) > nodes)


def _rising_curve(sizes: np.ndarray, values: np.ndarray) -> tuple[Callable[[np.ndarray], np.ndarray], np.ndarray]:
    """The rising function of `sizes` that is nearest to `values`, and its squared errors, which are never quite 0."""
    knots, places, counts = np.unique(sizes, return_inverse=True, return_counts=True)
    heights = isotonic_regression(np.bincount(places, values) / counts, weights=counts).x
    return lambda at: np.interp(at, knots, heights), ((heights[places] - values) ** 2).clip(1e-20)


def _spread(values: np.ndarray, weights: np.ndarray | None) -> np.ndarray:
    """The median absolute deviation."""
    return _median(np.abs(values - _median(values, weights)[..., None]), weights)


def _median(values: np.ndarray, weights: np.ndarray | None) -> np.ndarray:
    if weights is None:
        return np.median(values, axis=-1)
    # Where exactly half of the weight is on either side, rounding must not choose the side.
    return np.quantile(values, [0.5 - 1e-9, 0.5 + 1e-9], axis=-1, weights=weights, method="inverted_cdf").mean(axis=0)


def _probes(X: np.ndarray, ranges: np.ndarray) -> np.ndarray:
    """Rows of the table, each with one column moved to just beyond its range."""
    random_state, beyond = np.random.default_rng(0), widened(ranges, _REACH)
    count = max(_N_PROBES, min(8 * X.shape[1], 4 * _N_PROBES))
    probes, rows = X[random_state.integers(len(X), size=count)].astype(float), np.arange(count)
    columns = rows // 2 % X.shape[1]
    probes[rows, columns] = beyond[columns, rows % 2]
    return probes
