"""Small, noisy tables whose law is known. A law's constants are named `a`, `b`, `c` and `d`."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import sympy
from scipy import stats
from scipy.optimize import least_squares

CURVES = "x", "x**2", "x**3", "sqrt(x)", "1/x", "1/x**2", "log(x)", "exp(x)", "exp(-x)", "sin(x)", "x*log(x)"
PLAIN = {
    "tuning": ["a*x+b", "a*x", "a*exp(-b*x/6)", "a*x/(b+x)", "a*x**2+b", "a*x+b*z+c", "a*x*z", "a*log(x)+b"],
    "test": [
        *("a*x+b", "a*x**2+b*x+c", "a/x+b", "a*sqrt(x)", "a*exp(-b*x/4)+c"),
        *("a*x/(b+x)", "a*x**(b/2)", "a*x/z+b", "a*x-b*z+c", "a*sin(x)+b"),
    ],
}
# Each with its rows and its noise.
SMALL = {
    formula: (formula, *rest)
    for formula, *rest in [
        *(("a*x**1.5", 7, 0.003), ("a/x**2", 8, 0.01), ("a*x*z", 10, 0.02), ("a*exp(-b*x/6)", 9, 0.02)),
        *(("a*log(x)+b", 10, 0.02), ("a+log(x*z)", 25, 0.05), ("a+log(x/z**2)", 30, 0.1), ("a*sqrt(x/z)", 12, 0.02)),
        *(("a+b*log(x)-c*x", 25, 0.02), ("a*x/(b+x)", 20, 0.01), ("a*x**b*exp(-c*x)", 40, 0.002)),
        *(("a*x+b*z+c", 15, 0.1), ("a*exp(-b/x)", 15, 0.005), ("a*x**(b/3)*z**(c/3)", 30, 0.01), ("a*x+b", 8, 0.1)),
        *(("log(a/x+b*z**2)", 30, 0.01), ("c-log(a*sqrt(x)+b/z)", 30, 0.01)),
    ]
}
# The laws of EmpiricalBench, with the published constants as the start of a fit.
EMPIRICAL = {
    "hubble": ("a*D", [450]),
    "kepler": ("b*a**1.5", [365.25]),
    "newton": ("a+log(m1*m2/r**2)", [-23.4]),
    "planck": ("a+3*log(nu)-b*1e-11*nu/T-log(-expm1(-b*1e-11*nu/T))", [-114.7, 4.8]),
    "leavitt": ("a+b*log(Pd)", [15.65, -0.9]),
    "schechter": ("a+b*log(L)-c*1e-9*L", [-2.3, -1.2, 4]),
    "bode": ("log(a+b*exp(c*n))", [0.4, 0.3, 0.69]),
    "ideal_gas": ("a+log(n*T/V)", [2.1]),
    "rydberg": ("a-log(1/n1**2-1/n2**2)", [-16.2]),
}


@dataclass
class Measured:
    X: pd.DataFrame
    y: np.ndarray
    formula: str
    constants: np.ndarray
    sigma: float | None = None

    def law(self, X):
        """A function from the constants to the law's values at `X`."""
        names = [*X, *[name for name in "abcdef" if name not in X][: len(self.constants)]]
        symbols = {name: sympy.Symbol(name) for name in names}
        function = sympy.lambdify(list(symbols.values()), sympy.sympify(self.formula, symbols), "numpy")
        return lambda constants: function(*X.to_numpy().T, *constants)

    def fitted(self, X, y):
        law = self.law(X)
        with np.errstate(all="ignore"):
            return least_squares(lambda constants: law(constants) - y, self.constants, x_scale="jac", gtol=None)

    def between(self, count=50):
        """New rows among the table's own."""
        random, rows = np.random.default_rng(0), self.X.to_numpy()
        ends, share = rows[random.integers(len(rows), size=(2, count))], random.random((count, 1))
        return pd.DataFrame(share * ends[0] + (1 - share) * ends[1], columns=self.X.columns)

    def is_law(self, predict):
        """Whether `predict` is the law with some constants, and has not lost a term that the rows show."""
        X = pd.concat([self.X, self.between()], ignore_index=True)
        if not np.isfinite(predicted := predict(X)).all() or not np.ptp(predicted):
            return False
        errors, least = np.sum((predicted[: len(self.y)] - self.y) ** 2), 2 * self.fitted(self.X, self.y).cost
        is_close = errors <= least * (1 + 12 / (len(self.y) - len(self.constants)))
        return bool(is_close and np.abs(self.fitted(X, predicted).fun).max() < 1e-6 * predicted.std())

    def least_squares_widths(self, X):
        """Of the 95% intervals of the mean, if the form were known."""
        fit, law, spare = self.fitted(self.X, self.y), self.law(X), len(self.y) - len(self.constants)
        slopes = np.array([(law(fit.x + step) - law(fit.x - step)) / 2e-6 for step in 1e-6 * np.eye(len(fit.x))])
        variances = np.einsum("ir,ij,jr->r", slopes, np.linalg.inv(fit.jac.T @ fit.jac), slopes) * 2 * fit.cost / spare
        return 2 * stats.t.ppf(0.975, spare) * np.sqrt(variances)


def drawn(formula, n_rows, noise, seed):
    """Columns lie between 1 and 6. Noise is a share of the standard deviation of the law's values."""
    random = np.random.default_rng([seed, *formula.encode()])
    used = {str(symbol) for symbol in sympy.sympify(formula).free_symbols}
    X = pd.DataFrame({name: random.uniform(1, 6, n_rows) for name in "xz" if name in used})
    table = Measured(X, None, formula, random.uniform(1, 5, len(used) - X.shape[1]))
    exact = table.law(X)(table.constants)
    return replace(table, y=exact + random.normal(0, noise * exact.std(), n_rows), sigma=noise * exact.std())


def plain(formulas, seed):
    random = np.random.default_rng(seed)
    return drawn(formulas[seed % len(formulas)], random.integers(15, 101), random.choice([0.02, 0.05, 0.1, 0.2]), seed)


def empirical(folder, name):
    X = pd.read_csv(folder / f"{name}.csv")
    y = X.pop("target").to_numpy()
    return Measured(X, y, EMPIRICAL[name][0], np.array(EMPIRICAL[name][1], float))
