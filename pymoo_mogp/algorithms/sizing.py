"""A population that fits the budget."""

import math

from pymoo_mogp._checks import whole_number
from pymoo_mogp.core.parts import Part

# The shares of the budget between which the population grows.
_GROWS_FROM, _GROWS_UNTIL = 0.5, 0.95
_LEAST_BROOD = 5


class PopulationSizing(Part):
    """Makes the population smaller than `pop_size` where a limit on evaluations would leave too few generations.

    With several objectives it grows again in the second half of the run, to twice the root of the budget, so that the
    front has enough points. A run without such a limit keeps `pop_size`. A resumed run keeps its first plan.

    Parameters
    ----------
    generations : int
        The population starts at the budget divided by this.
    least : int
        But it is never smaller than this.
    broods : int, optional
        A generation has no more children than the budget divided by this, but at least 5. By default it has as many
        as the population.

    Examples
    --------
    >>> from pymoo.optimize import minimize
    >>> from pymoo.problems import get_problem
    >>> from pymoo_mogp import Evolution, HypervolumeSurvival
    >>> algorithm = Evolution(100, survival=HypervolumeSurvival(), sizing=PopulationSizing())
    >>> len(minimize(get_problem("zdt1"), algorithm, ("n_eval", 900), seed=1).pop)
    60
    """

    state_names = ("budget", "first", "last")
    broods: int | None = None

    def __init__(self, generations: int = 100, least: int = 20, broods: int | None = None) -> None:
        self.generations, self.least = whole_number("generations", generations, 1), whole_number("least", least, 2)
        self.broods = None if broods is None else whole_number("broods", broods, 1)
        self.budget, self.first, self.last = math.inf, least, least

    def plan(self, budget: float, most: int, n_obj: int, n_given: int) -> None:
        """There is room for all the `n_given` start points."""
        self.budget = budget
        self.first = self.last = int(min(most, max(budget / self.generations, self.least, n_given)))
        if n_obj > 1:
            self.last = int(min(most, max(self.first, 2 * math.sqrt(budget))))

    def brood(self, size: int, generations: float) -> int:
        """`generations` is the most that the run can have."""
        if self.broods is None or math.isinf(self.budget):
            return size
        return min(size, max(_LEAST_BROOD, math.ceil(self.budget / min(self.broods, generations))))

    def size(self, evaluations: int) -> int:
        grown = (evaluations / self.budget - _GROWS_FROM) / (_GROWS_UNTIL - _GROWS_FROM)
        return round(self.first * (self.last / self.first) ** min(1.0, max(0.0, grown)))
