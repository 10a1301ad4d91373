"""The task of `signals` with its series and windows in pandas, where each primitive costs several times as much."""

from dataclasses import replace

import pandas as pd

from benchmarks.problems.programs import signals
from benchmarks.problems.programs.signals import LARGEST, SERIES
from benchmarks.problems.programs.task import Cases, Function


def lag(x, window):
    return x.shift(window, fill_value=x.iloc[0])


def rolling(statistic):
    return lambda x, window: getattr(x.rolling(window, min_periods=1), statistic)()


_CALLS = {
    "divide": lambda a, b: (a / b).where(b.abs() > 1e-9, 0.0).clip(-LARGEST, LARGEST),
    "rise": lambda x, window: x - lag(x, window),
    "lag": lag,
    "mean": rolling("mean"),
    "deviation": lambda x, window: x.rolling(window, min_periods=1).std(ddof=0),
    "highest": rolling("max"),
    "lowest": rolling("min"),
    "lately": lambda x, window: rolling("max")(x, window) > 0,
    "throughout": lambda x, window: rolling("min")(x, window) > 0,
}


def _kind(kind):
    return pd.Series if kind is SERIES else kind


def _function(function):
    call = _CALLS.get(function.name, function.call)
    return Function(function.name, call, tuple(map(_kind, function.takes)), _kind(function.gives))


def cases(seed):
    return tuple(Cases([[*map(pd.Series, row)] for row in rows], expected) for rows, expected in signals.cases(seed))


def errors(outputs, cases):
    return signals.errors([[each.to_numpy() for each in outputs[0]]], cases)


_TASK = signals.TASKS["time-series"]
[_OLD] = _TASK.languages
_LANGUAGE = replace(
    _OLD, functions=[*map(_function, _OLD.functions)], variables=dict.fromkeys(_OLD.variables, pd.Series)
)
TASK = replace(_TASK, languages=[_LANGUAGE], cases=cases, errors=errors)
