"""Everyday curves at the scales at which they are measured, and the test of whether a formula is such a law."""

import tomllib
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import sympy
from scipy.optimize import least_squares
from sympy.core.function import AppliedUndef

LAWS = tomllib.loads(Path(__file__).with_name("laboratory_laws.toml").read_text(encoding="utf-8"))
_SPACINGS = {
    "uniform": lambda random, low, high, count: random.uniform(low, high, count),
    "log": lambda random, low, high, count: np.exp(random.uniform(np.log(low), np.log(high), count)),
    "grid": lambda random, low, high, count: np.linspace(low, high, count),
    "loggrid": lambda random, low, high, count: np.geomspace(low, high, count),
}


@dataclass
class Measurements:
    X: pd.DataFrame
    y: np.ndarray
    exact: np.ndarray
    loss: str

    def with_dummies(self):
        """From now on the rows have a column of 0 and 1 for each label."""
        self.X = pd.get_dummies(self.X, dtype=float)
        return self.X

    def is_law(self, expression):
        """Whether a SymPy expression equals the law once SciPy has fitted its constants to the rows without noise."""
        starts, symbols, rows = [], [], []

        def freed(part):
            if isinstance(part, AppliedUndef):  # A constant for each group.
                labels, groups = np.unique(self.X[str(part.args[0])], return_inverse=True)
                values = sympy.lambdify(part.args, part)(labels)
            elif part.is_Float:
                values, groups = [float(part)], 0
            else:
                return part.func(*map(freed, part.args), evaluate=False) if part.args else part
            rows.append(len(starts) + groups)
            starts.extend(values)
            symbols.append(sympy.Dummy())
            return symbols[-1]

        body, columns = freed(expression), self.X.select_dtypes("number")
        function = sympy.lambdify([*map(sympy.Symbol, columns), *symbols], body)
        scale = np.abs(self.exact) if self.loss == "relative" else self.exact.std()

        def residuals(factors):
            constants = factors * np.array(starts)
            values = function(*columns.to_numpy().T, *(constants[row] for row in rows))
            return np.nan_to_num((values - self.exact) / scale, nan=1e9).clip(-1e9, 1e9)

        with np.errstate(all="ignore"):
            factors, tight = np.ones(len(starts)), dict.fromkeys(("ftol", "xtol", "gtol"), 1e-14)
            if starts:
                factors = least_squares(residuals, factors, x_scale="jac", max_nfev=200, **tight).x
            return bool(np.abs(residuals(factors)).max() < 1e-7)


def measured(law, seed):
    random, count = np.random.default_rng([seed, *law["formula"].encode()]), law["rows"]
    X, numbers = pd.DataFrame(index=range(count)), {}
    for name, column in law["columns"].items():
        if isinstance(column, int):
            groups = np.arange(count) % column
            X[name], numbers["level"] = [f"b{group}" for group in groups], random.uniform(1, 3, column)[groups]
        else:
            low, high, spacing = column.values() if isinstance(column, dict) else column
            X[name] = numbers[name] = _SPACINGS[spacing](random, low, high, count)
    symbols = {name: sympy.Symbol(name) for name in numbers}
    formula = sympy.sympify(law["formula"], symbols | {"arctan": sympy.atan}, evaluate=False)
    exact = sympy.lambdify(list(symbols.values()), formula, "scipy")(*numbers.values())
    is_relative = law["noise_kind"] == "relative"
    y = exact + law["noise"] * random.normal(size=count) * (exact if is_relative else np.abs(exact).max())
    return Measurements(X, y, exact, "relative" if is_relative else "mse")
