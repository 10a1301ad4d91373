"""DEAP's settings on each task of `problems/programs/`, and the pilot that chose them (`programs.pilot`)."""

from itertools import product

from benchmarks.problems.programs import TASKS

SELECTIONS = "tournament", "lexicase"
# The budget is so many times the population, and the pairs are the rates of crossover and mutation.
TINY, SMALL, LARGE, CROSSING, MIXED = 400, 100, 25, (0.9, 0.2), (0.5, 0.6)
LEAST_POPULATION = 100
PILOT_SEEDS = {
    "small-or-large": [101, 102, 103, 104],
    "compare-string-lengths": [*range(101, 111)],
    "replace-space-with-newline": [101, 102, 103, 104],
    "last-index-of-zero": [101, 102, 103, 104],
    "time-series": [101, 102],
    "even-7": [101],
    "multiplexer": [101, 102],
    "multiplier": [101, 102],
    "pendulum": [101, 102],
    "ant": [101, 102],
}
# The best for each selection. The ant has one case, on which lexicase would always pick the same program.
_BEST = {
    "time-series": [(LARGE, MIXED), (LARGE, MIXED)],
    "even-7": [(LARGE, MIXED), (TINY, MIXED)],
    "multiplexer": [(LARGE, CROSSING), (SMALL, CROSSING)],
    "multiplier": [(TINY, MIXED), (SMALL, CROSSING)],
    "pendulum": [(SMALL, MIXED), (SMALL, CROSSING)],
    "ant": [(SMALL, MIXED)],
}
# One setting serves all of PSB1. Four seeds favour a small population on Last Index of Zero, but on twenty it loses.
_OF_PSB = [(LARGE, MIXED), (LARGE, MIXED)]
# Any other task takes the settings of its like.
_LIKE = {"even-9": "even-7", "comparator": "multiplexer"}
_LIKE |= dict.fromkeys(["bin-packing", "cart-pole", "acrobot"], "pendulum")


def chosen(name):
    best = _BEST.get(_LIKE.get(name, name), _OF_PSB)
    return [_settings(name, selection, *each) for selection, each in zip(SELECTIONS, best, strict=False)]


def candidates(name):
    """By the selection, the budget's ratio to the population, and the two rates."""
    grid = product(SELECTIONS[: len(chosen(name))], (TINY, SMALL, LARGE), (CROSSING, MIXED))
    return {(selection, ratio, *rates): _settings(name, selection, ratio, rates) for selection, ratio, rates in grid}


def _settings(name, selection, ratio, rates):
    from benchmarks.rivals.deap_programs import Settings  # Listing the tables needs no DEAP.

    population = TASKS[name].budget // ratio // 2 * 2  # Parents come in pairs.
    return Settings(selection, max(LEAST_POPULATION, population), *rates)
