"""Damped linear least squares on a Jacobian that has one row an unknown."""

import numpy as np

from pymoo_mogp._kernel import subkernel, summing_subkernel


@subkernel
def weigh(
    jacobian: np.ndarray,
    n_constants: int,
    slope: float,
    outputs: np.ndarray,
    targets: np.ndarray,
    curvatures: np.ndarray,
) -> None:
    """Turn weighted least squares into plain least squares, with the line's two rows after the constants'."""
    roots, by_slope = jacobian[n_constants + 1], jacobian[n_constants]
    for row in range(len(targets)):
        roots[row] = np.sqrt(curvatures[row])
        targets[row] *= roots[row]
        by_slope[row] = outputs[row] * roots[row]
    for constant in range(n_constants):
        derivative = jacobian[constant]
        for row in range(len(targets)):
            value = derivative[row] * slope * roots[row]
            # A branch that is not taken may still be infinite, and 0 times that is NaN.
            derivative[row] = value if abs(value) < 1e150 else 0.0


@summing_subkernel
def dot(one: np.ndarray, other: np.ndarray) -> float:
    total = 0.0
    for row in range(len(one)):
        total += one[row] * other[row]
    return total


@summing_subkernel
def fill_products(one: np.ndarray, other: np.ndarray, rows: np.ndarray, count: int, out: np.ndarray, at: int) -> None:
    """The products of `one` and `other` with the first `count` of `rows`, into the rows `at` and `at + 1` of `out`.

    Eight sums at once share their loads, which are what limits the speed.
    """
    for first in range(0, count, 4):
        second, third, fourth = min(first + 1, count - 1), min(first + 2, count - 1), min(first + 3, count - 1)
        a, b, c, d = rows[first], rows[second], rows[third], rows[fourth]
        one_a = one_b = one_c = one_d = other_a = other_b = other_c = other_d = 0.0
        for case in range(len(one)):
            one_a, other_a = one_a + one[case] * a[case], other_a + other[case] * a[case]
            one_b, other_b = one_b + one[case] * b[case], other_b + other[case] * b[case]
            one_c, other_c = one_c + one[case] * c[case], other_c + other[case] * c[case]
            one_d, other_d = one_d + one[case] * d[case], other_d + other[case] * d[case]
        out[at, first], out[at, second], out[at, third], out[at, fourth] = one_a, one_b, one_c, one_d
        out[at + 1, first], out[at + 1, second] = other_a, other_b
        out[at + 1, third], out[at + 1, fourth] = other_c, other_d


@subkernel
def fill_normal_equations(
    jacobian: np.ndarray, n_unknowns: int, targets: np.ndarray, normal: np.ndarray, gradient: np.ndarray
) -> None:
    """Fills the lower triangle of `normal`, which needs two rows more than there are unknowns."""
    for first in range(0, n_unknowns + 1, 2):
        one = jacobian[first] if first < n_unknowns else targets
        other = jacobian[first + 1] if first + 1 < n_unknowns else targets
        fill_products(one, other, jacobian, min(first + 2, n_unknowns), normal, first)
    for unknown in range(n_unknowns):
        gradient[unknown] = normal[n_unknowns, unknown]


@subkernel
def solve(
    normal: np.ndarray, gradient: np.ndarray, size: int, damping: float, factor: np.ndarray, step: np.ndarray
) -> bool:
    """By Cholesky's method. LAPACK through numba would add seconds of compiling and raise on a singular matrix."""
    for row in range(size):
        for column in range(row + 1):
            rest = normal[row, column] if column < row else normal[row, row] * (1.0 + damping + 1e-13) + 1e-300
            for earlier in range(column):
                rest -= factor[row, earlier] * factor[column, earlier]
            if column == row and not 0.0 < rest < np.inf:
                return False
            factor[row, column] = rest / factor[column, column] if column < row else np.sqrt(rest)
        step[row] = gradient[row]
    substitute_forwards(factor, size, step)
    for row in range(size - 1, -1, -1):
        for later in range(row + 1, size):
            step[row] -= factor[later, row] * step[later]
        step[row] /= factor[row, row]
    return True


@summing_subkernel
def substitute_forwards(factor: np.ndarray, size: int, values: np.ndarray) -> None:
    """Divide `values` by the lower triangle `factor`, in place."""
    for row in range(size):
        known = 0.0
        for earlier in range(row):
            known += factor[row, earlier] * values[earlier]
        values[row] = (values[row] - known) / factor[row, row]
