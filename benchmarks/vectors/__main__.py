"""`recommended` beside pymoo's algorithms on vectors: python benchmarks/vectors TABLE [--data DIR]

Finished runs are kept in --out. Delete those of `recommended` there after you have changed it.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

import argparse
import sys
from functools import partial
from pathlib import Path

sys.path.append(str(Path(__file__).parent.parent))

import coco
import numpy as np
import rivals
import suites
from pymoo.operators.sampling.rnd import PermutationRandomSampling
from runs import Runs
from scipy.stats import mannwhitneyu
from scores import Scale, reference_front
from timing import kept, print_table
from variants import VARIANTS

from pymoo_mogp import recommended

COLUMNS = "best rival", "hypervolume, ours", "theirs", "ratio", "IGD+, ours", "theirs"


def marked(suite):
    """Each problem's name, its label with a star if it was held out, and the problem."""
    return [(name, name + "\\*" * (index % 2), make()) for index, (name, make) in enumerate(suite.items())]


def duel(options, name, problem, budget, contenders, ours=recommended):
    """All rivals run once. The best of them then runs on all its seeds."""
    fronts = partial(options.runs.fronts, name, problem)
    own = fronts("recommended", ours, budget, options.seeds)
    theirs = {label: fronts(label, make, budget, 1) for label, make in contenders.items()}
    scale = Scale(reference_front(name, problem, [*own, *(runs[0] for runs in theirs.values())]), theirs.values())
    best = max(theirs, key=lambda label: scale.hypervolume(theirs[label][0]))
    both = own, fronts(best, contenders[best], budget, options.rival_seeds)
    volumes = [np.median([scale.hypervolume(F) for F in runs]) for runs in both]
    distances = [np.median([scale.igd_plus(F) for F in runs]) for runs in both]
    ratio = volumes[0] / volumes[1] if volumes[1] else np.inf if volumes[0] else 1.0
    cells = [
        best if volumes[1] else "none",
        *(f"{each:.3f}" for each in (*volumes, ratio)),
        *(f"{each:.2g}" for each in distances),
    ]
    return ratio, cells


def summary(ratios):
    ratios = np.array(ratios)
    counts = (ratios >= 0.97).sum(), (ratios > 1).sum(), (ratios < 0.85).sum()
    print("Of {}: {} at 0.97 or more, {} above 1, {} below 0.85.".format(len(ratios), *counts), file=sys.stderr)


def general(options):
    yield "problem", *COLUMNS
    ratios = {True: [], False: []}
    for name, label, problem in (entry for suite in suites.GENERAL for entry in marked(suites.SUITES[suite])):
        unfit = "MOEAD" if problem.has_constraints() else "CTAEA"
        ratio, cells = duel(
            options, name, problem, 30_000, {key: rivals.MULTI[key] for key in options.rivals if key != unfit}
        )
        ratios[label == name].append(ratio)
        yield label, *cells
    summary(ratios[True])
    summary(ratios[False])


def small(options):
    yield "problem", "evaluations", *COLUMNS
    names, sizes = ("NSGA2", "SMSEMOA", "GDE3"), (10, 20, 50)
    contenders = {f"{name} {size}": partial(rivals.MULTI[name], size=size) for name in names for size in sizes}
    for budget in (300, 2000):
        for name, label, problem in marked(suites.SUITES["small"]):
            yield label, budget, *duel(options, name, problem, budget, contenders)[1]


def permutations(options):
    yield "problem", *COLUMNS
    ours = partial(recommended, sampling=PermutationRandomSampling())
    for name, label, problem in marked(suites.permutations(options.data)):
        contenders = dict(list(rivals.ON_PERMUTATIONS.items())[: 2 if name == "kroAB100" else 1])
        yield label, *duel(options, name, problem, 50_000, contenders, ours)[1]


def single(options):
    yield "problem", "`recommended`", *rivals.SINGLE
    for name, label, problem in marked(suites.SUITES["single"]):
        least = 0.0 if name == "ellipsoid" else float(np.ravel(problem.pareto_front())[0])
        cells = []
        for key, make in ({"recommended": recommended} | rivals.SINGLE).items():
            n_seeds = options.rival_seeds if key in rivals.SINGLE else options.seeds
            fronts = options.runs.fronts(name, problem, key, make, 10_000, n_seeds)
            error = np.median([F.min(initial=np.inf) for F in fronts]) - least
            cells.append("infeasible" if np.isinf(error) else f"{error:.2g}" if error > 1e-8 else "0")
        yield label, *cells


def bbob(options):
    yield "functions", "`recommended`", "best-2016"
    reference = np.loadtxt(options.data / "coco-best2016.csv", skiprows=1, delimiter=",")[:, 1]
    instances = range(1, min(options.seeds, 10) + 1)  # COCO knows the best hypervolumes of these only.
    folder = options.out.resolve() / "coco"
    gaps = [[kept(folder, f"{f}-{i}", coco.gap, f, i, recommended) for i in instances] for f in range(1, 56)]
    ours, theirs = np.median(coco.share_of_targets(gaps), axis=1), coco.share_of_targets(reference)
    is_tuned = np.arange(55) % 4 == 0
    for label, rows in (("all 55", slice(None)), ("14 used in tuning", is_tuned), ("41 held out", ~is_tuned)):
        yield label, f"{ours[rows].mean():.3f}", f"{theirs[rows].mean():.3f}"


def ablation(options):
    yield "without", "problem", "evaluations", "hypervolume", "of the whole recipe", "p"
    problems = {name: make for suite in suites.SUITES.values() for name, make in suite.items()}
    for part, (make, names, budget) in VARIANTS.items():
        for name in names:
            problem = problems[name]()
            makers = {f"without {part.strip('`')}": make, "recommended": recommended}
            both = [options.runs.fronts(name, problem, *each, budget, options.seeds) for each in makers.items()]
            scale = Scale(reference_front(name, problem, both[0] + both[1]), both)
            volumes = [[scale.hypervolume(F) for F in runs] for runs in both]
            medians = (f"{np.median(each):.3f}" for each in volumes)
            yield part, name, f"{budget:,}", *medians, f"{mannwhitneyu(*volumes).pvalue:.2g}"


if __name__ == "__main__":
    tables = {table.__name__: table for table in (general, small, permutations, single, bbob, ablation)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=tables)
    parser.add_argument("--data", type=Path, help="the folder that holds tsp/ and coco-best2016.csv")
    parser.add_argument("--out", type=Path, default="vector-runs")
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--rival-seeds", type=int, default=10)
    parser.add_argument("--rivals", nargs="+", choices=rivals.MULTI, default=list(rivals.MULTI), help="in `general`")
    options = parser.parse_args()
    if options.table in ("permutations", "bbob") and options.data is None:
        parser.error(f"{options.table} needs --data")
    options.runs = Runs(options.out)
    header, *rows = tables[options.table](options)
    print_table(header, rows)
