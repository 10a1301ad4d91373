"""The range of each built-in while its arguments stay in [a, b] and [c, d]. One that is not finite means a pole."""

import math

import numpy as np

from pymoo_mogp._kernel import subkernel

Interval = tuple[float, float]


@subkernel
def span(a: float, b: float, c: float, d: float) -> Interval:
    return min(a, b, c, d), max(a, b, c, d)


@subkernel
def magnitude(a: float, b: float) -> Interval:
    return max(a, -b, 0.0), max(-a, b)


@subkernel
def quotient(a: float, b: float, c: float, d: float) -> Interval:
    return (-np.inf, np.inf) if c <= 0.0 <= d else span(a / c, a / d, b / c, b / d)


@subkernel
def power(a: float, b: float, c: float, d: float) -> Interval:
    if (a < 0.0 and not c == d == np.floor(c)) or (a <= 0.0 <= b and c < 0.0):
        return -np.inf, np.inf
    low, high = span(a**c, a**d, b**c, b**d)
    return min(low, 0.0) if a < 0.0 < b else low, high


@subkernel
def wave(a: float, b: float, peak: float) -> Interval:
    one, other = (np.sin(a), np.sin(b)) if peak else (np.cos(a), np.cos(b))
    least = -1.0 if _meets(a, b, peak + math.pi, 2 * math.pi) else min(one, other)
    return least, 1.0 if _meets(a, b, peak, 2 * math.pi) else max(one, other)


@subkernel
def tangent(a: float, b: float) -> Interval:
    return (-np.inf, np.inf) if _meets(a, b, math.pi / 2, math.pi) else (np.tan(a), np.tan(b))


@subkernel
def _meets(a: float, b: float, phase: float, period: float) -> bool:
    return np.ceil((a - phase) / period) <= (b - phase) / period
