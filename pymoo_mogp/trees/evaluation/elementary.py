"""sin, cos, tan, exp, log and tanh on SIMD vectors, each within 4 units in the last place.

Each reduces its argument to a short interval and evaluates a polynomial there. Zeros, infinities and NaN give what
the C library gives.
"""

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from pymoo_mogp.trees.evaluation import lanes
from pymoo_mogp.trees.evaluation.lanes import Lanes

_HALF_PI = Fraction("1.570796326794896619231321691639751442098584699687552910487")
_LN_2 = Fraction("0.693147180559945309417232121458176568075500134360255254120")
_SERIES_TERMS = 18


def _needs_fma(function: Callable[[Lanes], Lanes]) -> Callable[[Lanes], Lanes]:
    """The reductions count on exact products. A processor that has none gets the C library's function."""
    return lambda x: function(x) if lanes.HAS_FMA else from_c(function.__name__, x)


def from_c(name: str, x: Lanes, *others: Lanes) -> Lanes:
    return x.patched(x.lift(1.0).is_true(), name, x, *others)


@_needs_fma
def sin(x: Lanes) -> Lanes:
    quadrant, sine, cosine = _quarter_turns(x)
    return _by_quadrant(quadrant, sine, cosine).times_sign_of(x).patched(abs(x) > _reach(x), "sin", x)


@_needs_fma
def cos(x: Lanes) -> Lanes:
    quadrant, sine, cosine = _quarter_turns(x)
    return _by_quadrant(quadrant.bits("add", 1), sine, cosine).patched(abs(x) > _reach(x), "cos", x)


@_needs_fma
def tan(x: Lanes) -> Lanes:
    quadrant, sine, cosine = _quarter_turns(x)
    odd = quadrant.bits("shl", x.info.bits - 1).sign_bit()
    ratio = odd.choose(-cosine, sine) / odd.choose(sine, cosine)
    return ratio.times_sign_of(x).patched(abs(x) > _reach(x), "tan", x)


@_needs_fma
def exp(x: Lanes) -> Lanes:
    saturated = 1.25 * math.log(x.info.max)
    x = (x > saturated).choose(saturated, x)
    power, excess = _exp_parts((x < -saturated).choose(-saturated, x))
    # Two half-steps reach subnormal and infinite results, which one power of two cannot.
    half = power.fma(0.5, _rounder(x)) - _rounder(x)
    return (excess + 1.0) * _two_to(half) * _two_to(power - half)


@_needs_fma
def tanh(x: Lanes) -> Lanes:
    power, excess = _exp_parts((abs(x) > 20.0).choose(20.0, abs(x)) * 2.0)
    scale = _two_to(power)
    exp_minus_one = excess.fma(scale, scale - 1.0)
    return (exp_minus_one / (exp_minus_one + 2.0)).times_sign_of(x)


@_needs_fma
def log(x: Lanes) -> Lanes:
    digits, bias = x.info.nmant, x.info.maxexp - 1
    subnormal = x < x.info.tiny
    root_half = x.lift(math.sqrt(0.5))
    # x = 2^exponent * mantissa, with the mantissa between sqrt(1/2) and sqrt(2).
    shifted = subnormal.choose(x * 2.0**digits, x).bits("add", x.lift(1.0).bits("sub", root_half))
    biased = shifted.bits("lshr", digits).bits("or_", x.lift(2.0**digits)) - 2.0**digits
    exponent = biased - subnormal.choose(bias + digits, bias)
    excess = shifted.bits("and_", (1 << digits) - 1).bits("add", root_half) - 1.0
    ratio = excess / (excess + 2.0)
    square = ratio * ratio
    tail = _polynomial(square, [Fraction(2, 2 * k + 3) for k in range(_SERIES_TERMS)], 0, Fraction(3, 100))
    high, low = _split(_LN_2, x, 2)
    result = exponent.fma(high, exponent.fma(low, ratio.fma(square.fma(tail, -excess), excess)))
    special = x.equals(0.0).choose(-math.inf, (x < 0.0).choose(math.nan, x))
    return ((x > 0.0) & (x < math.inf)).choose(result, special)


def power(base: Lanes, exponent: Lanes) -> Lanes:
    return (base * base).patched(~exponent.equals(2.0), "pow", base, exponent)


def _reach(x: Lanes) -> float:
    """The largest angle that three floats' worth of pi can reduce. The C library takes the rest."""
    return 2.0**40 if x.info.bits == 64 else 2.0**17


def _rounder(x: Lanes) -> float:
    """Adding this rounds to a whole number, and leaves that number in the low bits."""
    return 1.5 * 2.0**x.info.nmant


def _quarter_turns(x: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """The number of quarter turns in |x|, in the low bits, and the sine and cosine of the rest."""
    rest = abs(x)
    quadrant = rest.fma(float(1 / _HALF_PI), _rounder(x))
    turns = quadrant - _rounder(x)
    for part in _split(_HALF_PI, x, 3):
        rest = turns.fma(-part, rest)
    square, widest = rest * rest, Fraction(64, 100)
    sine_series = [Fraction((-1) ** (k + 1), math.factorial(2 * k + 3)) for k in range(_SERIES_TERMS)]
    cosine_series = [Fraction((-1) ** (k + 1), math.factorial(2 * k + 2)) for k in range(_SERIES_TERMS)]
    sine = (rest * square).fma(_polynomial(square, sine_series, 0, widest), rest)
    return quadrant, sine, square.fma(_polynomial(square, cosine_series, 0, widest), 1.0)


def _by_quadrant(quadrant: Lanes, sine: Lanes, cosine: Lanes) -> Lanes:
    odd = quadrant.bits("shl", sine.info.bits - 1).sign_bit()
    return odd.choose(cosine, sine).times_sign_of(quadrant.bits("shl", sine.info.bits - 2))


def _exp_parts(x: Lanes) -> tuple[Lanes, Lanes]:
    """`power` and `excess` such that exp(x) = 2^power * (1 + excess)."""
    power = x.fma(float(1 / _LN_2), _rounder(x)) - _rounder(x)
    for part in _split(_LN_2, x, 2):
        x = power.fma(-part, x)
    series = [Fraction(1, math.factorial(k + 2)) for k in range(_SERIES_TERMS)]
    return power, (x * x).fma(_polynomial(x, series, Fraction(-35, 100), Fraction(35, 100)), x)


def _two_to(whole: Lanes) -> Lanes:
    return (whole + (_rounder(whole) + whole.info.maxexp - 1)).bits("shl", whole.info.nmant)


def _split(number: Fraction, like: Lanes, count: int) -> list[float]:
    """Floats that sum to `number` far more closely than one float could."""
    parts = []
    for _ in range(count):
        parts.append(float(np.array(float(number), like.info.dtype)))
        number -= Fraction(parts[-1])
    return parts


def _polynomial(x: Lanes, series: list[Fraction], low: Fraction | int, high: Fraction) -> Lanes:
    coefficients = _economise(series, low, high, Fraction(float(x.info.eps)) / 4)
    result = x.lift(float(coefficients[-1]))
    for coefficient in reversed(coefficients[:-1]):
        result = result.fma(x, float(coefficient))
    return result


def _economise(series: list[Fraction], low: Fraction | int, high: Fraction, tolerance: Fraction) -> list[Fraction]:
    """Shorten a power series by Chebyshev economisation while its error on [low, high] stays within `tolerance`."""
    slope, offset = 2 / (high - low), -(high + low) / (high - low)
    chebyshev = [[Fraction(1)], [offset, slope]]
    while len(chebyshev) < len(series):
        before, last = chebyshev[-2:]
        zero = Fraction(0)
        terms = zip([zero, *last], [*last, zero], [*before, zero, zero], strict=True)
        chebyshev.append([2 * (slope * raised + offset * same) - older for raised, same, older in terms])
    while True:
        highest = chebyshev[len(series) - 1]
        share = series[-1] / highest[-1]
        tolerance -= abs(share)
        if tolerance < 0:
            return series
        series = [term - share * part for term, part in zip(series[:-1], highest, strict=False)]
