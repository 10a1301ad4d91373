"""The field's standard generator of job shops."""

import numpy as np

from pymoo_mogp._checks import positive_number, whole_number
from pymoo_mogp.problems.jobshop.shop import DUE_FACTOR, MAX_CELLS, Shop, check_shop_size

_LONGEST_OPERATION = 99
_WEIGHTS, _SHARES_OF_WEIGHTS = (1.0, 2.0, 4.0), (0.2, 0.6, 0.2)


class RandomShops:
    """Draws `n_shops` shops from a `numpy.random.Generator`. Processing times are whole numbers from 1 to 99.

    In a dynamic shop jobs arrive in a Poisson stream, visit from 2 to `n_machines` different machines, and weigh 1, 2
    or 4 with chances of 20%, 60% and 20%. A fifth as many jobs as count come before them, to warm the shop up, and as
    many after them. In a static shop, as in Taillard's instances, all jobs are there at the start and visit every
    machine.

    Parameters
    ----------
    n_shops : int
    n_jobs : int
        The jobs that count in the objectives.
    n_machines : int
    utilisation : float or None
        The share of the time that machines are busy in the long run. None gives static shops.
    due_factor : float
        A job is due so many times its work after it arrives.

    References
    ----------
    O. Holthaus and C. Rajendran, "Efficient dispatching rules for scheduling in a job shop", International Journal of
    Production Economics 48(1), 1997. E. Taillard, "Benchmarks for basic scheduling problems", European Journal of
    Operational Research 64(2), 1993.

    Examples
    --------
    >>> RandomShops(2, n_jobs=100)(np.random.default_rng(1))
    [Shop(140 jobs, 10 machines), Shop(140 jobs, 10 machines)]
    """

    def __init__(
        self,
        n_shops: int = 2,
        n_jobs: int = 500,
        n_machines: int = 10,
        utilisation: float | None = 0.85,
        due_factor: float = DUE_FACTOR,
    ) -> None:
        self.n_jobs, self.n_machines = whole_number("n_jobs", n_jobs, 1), whole_number("n_machines", n_machines, 1)
        check_shop_size(n_jobs, n_machines)
        self.n_shops = whole_number("n_shops", n_shops, 1, min(10_000, MAX_CELLS // (n_jobs * n_machines)))
        self.utilisation = None if utilisation is None else positive_number("utilisation", utilisation)
        if self.utilisation is not None and self.utilisation > 1:
            raise ValueError(f"utilisation is a share of the time, at most 1, not {utilisation}")
        self.due_factor = positive_number("due_factor", due_factor)

    def __call__(self, random_state: np.random.Generator) -> list[Shop]:
        return [self._shop(random_state) for _ in range(self.n_shops)]

    def _shop(self, random_state: np.random.Generator) -> Shop:
        margin = 0 if self.utilisation is None else self.n_jobs // 5
        count, width = self.n_jobs + 2 * margin, self.n_machines
        routes = random_state.permuted(np.tile(np.arange(width), (count, 1)), axis=1)
        times = random_state.integers(1, _LONGEST_OPERATION + 1, (count, width)).astype(float)
        releases, weights = np.zeros(count), None
        if self.utilisation is not None:
            fewest = min(2, width)
            is_left_out = np.arange(width) >= random_state.integers(fewest, width + 1, (count, 1))
            routes[is_left_out], times[is_left_out] = -1, 0.0
            mean_work = (fewest + width) / 2 * (1 + _LONGEST_OPERATION) / 2
            releases = random_state.exponential(mean_work / (width * self.utilisation), count).cumsum()
            weights = random_state.choice(_WEIGHTS, count, p=_SHARES_OF_WEIGHTS)
        due_dates = releases + self.due_factor * times.sum(axis=1)
        return Shop(routes, times, releases, due_dates, weights, warm_up=margin, cool_down=margin)
