"""The problems on vectors."""

from functools import partial

import numpy as np
from pymoo.core.problem import Problem
from pymoo.problems import get_problem
from pymoo.util.ref_dirs import get_reference_directions

from pymoo_mogp import Permutation
from pymoo_mogp.studies import suite


class UF(Problem):
    """The unconstrained problems of CEC 2009, as pygmo computes them."""

    def __init__(self, number):
        import pygmo

        self.number, self.inner = number, pygmo.problem(pygmo.cec2009(number, False, 30))
        low, high = self.inner.get_bounds()
        super().__init__(n_var=30, n_obj=self.inner.get_nobj(), xl=low, xu=high)

    def _evaluate(self, X, out, *args, **kwargs):
        out["F"] = np.array([self.inner.fitness(x) for x in X])

    def _calc_pareto_front(self, *args, **kwargs):
        if self.n_obj == 3:
            plane = get_reference_directions("das-dennis", 3, n_partitions=40)
            if self.number == 9:
                return plane[(plane[:, 0] <= (1 - plane[:, 2]) / 4) | (plane[:, 0] >= 3 * (1 - plane[:, 2]) / 4)]
            return plane / np.linalg.norm(plane, axis=1, keepdims=True)
        f = np.linspace(0, 1, 21 if self.number == 5 else 1001)
        if self.number == 6:
            f = f[(f == 0) | ((f >= 0.25) & (f <= 0.5)) | (f >= 0.75)]
        return np.column_stack([f, 1 - f ** {1: 0.5, 2: 0.5, 3: 0.5, 4: 2}.get(self.number, 1)])


class Tours(Problem):
    """The lengths of one tour through two sets of cities."""

    def __init__(self, cities):
        self.distances = np.array([np.linalg.norm(each[:, None] - each, axis=2).round() for each in cities])
        super().__init__(n_var=len(cities[0]), n_obj=len(cities), xl=0, xu=len(cities[0]) - 1, vtype=Permutation)

    def _evaluate(self, X, out, *args, **kwargs):
        out["F"] = self.distances[:, X, np.roll(X, 1, axis=1)].sum(axis=2).T


class FlowShop(Problem):
    """Makespan and total tardiness, with times from 1 to 99 and random due dates."""

    def __init__(self, n_jobs, n_machines, seed):
        random = np.random.default_rng(seed)
        self.times = random.integers(1, 100, (n_machines, n_jobs))
        self.due = self.times.sum(axis=0) + random.uniform(0, 50 * n_jobs, n_jobs).round()
        super().__init__(n_var=n_jobs, n_obj=2, xl=0, xu=n_jobs - 1, vtype=Permutation)

    def _evaluate(self, X, out, *args, **kwargs):
        ends = np.zeros(X.shape)
        for times in self.times[:, X]:
            work = times.cumsum(axis=1)
            ends = work + np.maximum.accumulate(ends - work + times, axis=1)
        out["F"] = np.column_stack([ends[:, -1], np.maximum(ends - self.due[X], 0).sum(axis=1)])


class Equalities(Problem):
    """The squared distances to two points, on the unit sphere and, if `with_plane`, on a plane through it."""

    def __init__(self, n_var, with_plane):
        super().__init__(n_var=n_var, n_obj=2, n_eq_constr=1 + with_plane, xl=-2, xu=2)

    def _evaluate(self, X, out, *args, **kwargs):
        out["F"] = ((X[:, None] - 1.5 * np.eye(2, self.n_var)) ** 2).sum(axis=2)
        out["H"] = np.column_stack([(X**2).sum(axis=1) - 1, X.sum(axis=1) - 0.5])[:, : self.n_eq_constr]


class Rotated(Problem):
    """An ellipsoid with a condition number of a million, turned and shifted."""

    def __init__(self, n_var):
        random = np.random.default_rng(0)
        self.turn, self.best = np.linalg.qr(random.normal(size=(n_var, n_var)))[0], random.uniform(-4, 4, n_var)
        super().__init__(n_var=n_var, n_obj=1, xl=-5, xu=5)

    def _evaluate(self, X, out, *args, **kwargs):
        out["F"] = ((X - self.best) @ self.turn) ** 2 @ np.logspace(0, 6, self.n_var)


class Warped(Problem):
    """Each variable is raised to a power of its own, from 0.5 to 2, so that local optima are not evenly spaced."""

    def __init__(self, inner):
        self.inner, self.powers = inner, 2 ** np.random.default_rng(0).uniform(-1, 1, inner.n_var)
        super().__init__(n_var=inner.n_var, n_obj=inner.n_obj, n_ieq_constr=inner.n_ieq_constr, xl=0, xu=1)

    def _evaluate(self, X, out, *args, **kwargs):
        low, high = self.inner.bounds()
        out.update(self.inner.evaluate(low + (high - low) * X**self.powers, return_as_dictionary=True))


def kro(folder):
    return Tours([np.loadtxt(folder / f"kro{letter}100.tsp", skiprows=6, max_rows=100)[:, 1:] for letter in "AB"])


def named(*names, **arguments):
    return {name: partial(get_problem, name, **arguments) for name in names}


def of_suite(name, *objectives):
    """The studies' own suite, by names such as "wfg4-10" where several numbers of objectives are asked for."""
    if not objectives:
        return {kind: partial(_member, name, kind) for kind in suite(name)}
    return {f"{kind}-{n}": partial(_member, name, kind, n_obj=n) for n in objectives for kind in suite(name)}


def _member(name, kind, **settings):
    return suite(name, **settings)[kind]


def _warped(make):
    return Warped(make())


def _dascmop(difficulty, suffix=""):
    return {f"dascmop{n}{suffix}": partial(get_problem, f"dascmop{n}", difficulty) for n in range(1, 10)}


GENERAL = (
    of_suite("mw")
    | _dascmop(8)
    | of_suite("cdtlz")
    | of_suite("dcdtlz")
    | named("welded_beam", "truss2d", "osy", "carside", "tnk", "bnh")
    | {f"uf{number}": partial(UF, number) for number in range(1, 11)}
    | {f"zdt{number}-300": partial(get_problem, f"zdt{number}", n_var=300) for number in (1, 2, 3, 4, 6)}
)
MANY = of_suite("dtlz", 3, 5, 10) | of_suite("wfg", 3, 5, 10) | of_suite("maf", 5, 10)
WARPED = {
    f"warped {name}": partial(_warped, (GENERAL | MANY)[name])
    for name in ("c1dtlz3", "dc3dtlz1", "dc2dtlz3", "dtlz1-3", "dtlz3-3", "dtlz3-10", "maf3-5", "maf4-5")
}
# No run of these was looked at while the recipe was tuned.
HELD_OUT = (
    of_suite("ctp")
    | {name: make for name, make in of_suite("zcat", 3).items() if name in {f"zcat{n}-3" for n in range(1, 21, 3)}}
    | {name: make for name, make in of_suite("maf", 7).items() if name[3] in "1346"}
    | {name: make for name, make in (of_suite("cdtlz", 5) | of_suite("dcdtlz", 5)).items() if "dtlz3" in name}
)
MW = of_suite("mw")
ENGINEERING = named("welded_beam", "truss2d", "carside", "pressure_vessel", "cantilevered_beam", "osy", "tnk", "bnh")
PREFERRED = {
    name: make
    for name, make in (of_suite("dtlz", 3, 5, 8, 10) | of_suite("wfg", 3, 5, 8, 10)).items()
    if name.startswith(("dtlz2", "wfg4"))
}
EQUALITIES = {"sphere-5": partial(Equalities, 5, False), "circle-8": partial(Equalities, 8, True)}
SMALL = named("zdt1", "zdt3", "dtlz2", "zdt6", "welded_beam", "osy", "kursawe", "carside") | {
    "wfg4": partial(get_problem, "wfg4", n_var=10, n_obj=3),
    "uf2": partial(UF, 2),
}
SINGLE = (
    named("rosenbrock", "griewank", "rastrigin", "ackley", n_var=10)
    | {"ellipsoid": partial(Rotated, 10)}
    | named("zakharov", n_var=20)
    | named("g1", "g4", "g7", "g9", "g5", "g13", "g10", "g6")
)


def reference_points(problem, seed):
    """For a spherical front: a point beyond it and one behind it, in random directions. Also the front's ranges."""
    ranges = np.asarray(getattr(problem, "S", np.ones(problem.n_obj)), float)
    directions = np.random.default_rng(seed).uniform(0.2, 1, (2, problem.n_obj))
    return directions / np.linalg.norm(directions, axis=1, keepdims=True) * [[0.8], [1.1]] * ranges, ranges


def permutations(folder):
    return {
        "kroAB100": partial(kro, folder),
        "tours-60x3": lambda: Tours(np.random.default_rng(7).uniform(0, 4000, (3, 60, 2))),
        "flowshop-50x10": partial(FlowShop, 50, 10, 1),
        "flowshop-30x20": partial(FlowShop, 30, 20, 2),
    }
