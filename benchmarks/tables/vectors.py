"""The tables of docs/benchmarks/vectors.md."""

import json
from importlib.metadata import version

import moocore
import numpy as np
from scipy.stats import mannwhitneyu

from benchmarks.harness import studies
from benchmarks.harness.catalogue import table
from benchmarks.harness.duels import COLUMNS, Arena
from benchmarks.harness.saved_outcomes import code_digest
from benchmarks.problems import coco, vectors
from benchmarks.problems.vector_scale import Scale
from benchmarks.rivals.optuna_batches import optuna_values
from benchmarks.rivals.vectors import SINGLE, by_size, fitting, larger_rnsga3
from pymoo_mogp import recommended
from pymoo_mogp.studies import Budget, Recipe, Study

BUDGET, COSTLY_BUDGET, BATCH = 30_000, 200, 8
# Every third problem, and those with a part of their own.
ABLATED = {
    "30,000": (dict(list((vectors.GENERAL | vectors.MANY).items())[::3]), BUDGET),
    "2,000, MW": (vectors.MW, 2000),
    "300": (vectors.SMALL, 300),
    "10,000, equalities": (vectors.EQUALITIES, 10_000),
}
PARTS = "coordinate_search sbx covariance_mating adaptive_mating auxiliary_population"
PARTS += " equality_projection surrogate_screening sizing"


def arenas(options, makers, evaluations, judge_on="final"):
    return [Arena(options, name, make(), evaluations, judge_on) for name, make in options.chosen(makers).items()]


def beside_the_best(options, makers):
    yield "problem", *COLUMNS
    for arena in arenas(options, makers, BUDGET):
        yield arena.name, *arena.duel(*arena.best_rival(fitting(arena.problem)))


@table
def general(options):
    """55 constrained, linked and large problems, beside the best of five rivals."""
    return beside_the_best(options, vectors.GENERAL)


@table
def many(options):
    """DTLZ, WFG and MaF with 3 to 10 objectives, likewise."""
    return beside_the_best(options, vectors.MANY)


@table
def warped(options):
    """Problems whose local optima are not evenly spaced, likewise."""
    return beside_the_best(options, vectors.WARPED)


@table
def held_out(options):
    """Problems that had no part in tuning, likewise."""
    return beside_the_best(options, vectors.HELD_OUT)


@table
def small(options):
    """Budgets of 300 and 2,000 evaluations."""
    yield "problem", "evaluations", *COLUMNS
    rivals = by_size("NSGA2", "SMSEMOA", "GDE3", sizes=(10, 20, 50))
    for budget in (300, 2000):
        for arena in arenas(options, vectors.SMALL, budget, "evaluated"):
            yield arena.name, f"{budget:,}", *arena.duel(*arena.best_rival(rivals))


@table
def small_constrained(options):
    """MW with 2,000 evaluations, beside NSGA-II at its best population size."""
    yield "problem", *COLUMNS
    for arena in arenas(options, vectors.MW, 2000, "evaluated"):
        yield arena.name, *arena.duel(*arena.luckiest_rival(by_size("NSGA2", sizes=(10, 20, 50, 100))))


def asked_and_told(problem, seed, budget):
    algorithm = recommended(problem, n_offsprings=BATCH).setup(problem, termination=("n_eval", budget), seed=seed)
    while algorithm.has_next():
        designs = algorithm.ask()
        algorithm.tell(designs, **problem.evaluate(designs.get("X"), return_as_dictionary=True))
    return algorithm.front()


def optuna_front(arena, sampler, seed, budget):
    name = f"{arena.name}-{sampler}-{budget}-{seed}-{version('optuna')}-{code_digest(optuna_values.__module__)}.json"
    if not (file := arena.options.out / "optuna" / name).exists():
        values = optuna_values(arena.problem, sampler, seed, budget, BATCH)
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(json.dumps(values), encoding="utf-8")
    F = np.array(json.loads(file.read_text(encoding="utf-8"))).reshape(-1, arena.problem.n_obj)
    return moocore.filter_dominated(F) if len(F) and F.shape[1] > 1 else F


@table
def costly(options):
    """Engineering problems with 200 evaluations in batches of 8, beside Optuna."""
    samplers, budget = list(filter(options.runs, ("TPE", "GP"))), options.sized(COSTLY_BUDGET)
    yield "problem", "figure", "`recommended`", *samplers
    for arena in arenas(options, vectors.ENGINEERING, budget):
        seeds = options.first(arena.seeds)
        theirs = [[optuna_front(arena, sampler, seed, budget) for seed in seeds] for sampler in samplers]
        found = [[asked_and_told(arena.problem, seed, budget) for seed in seeds], *theirs]
        if arena.problem.n_obj == 1:
            yield (
                arena.name,
                "least cost",
                *(f"{np.median([F.min(initial=np.inf) for F in runs]):#.4g}" for runs in found),
            )
        else:
            scale = Scale(arena.problem, [F for runs in found for F in runs], theirs)
            yield arena.name, "hypervolume", *(f"{np.median([*map(scale.hypervolume, runs)]):.3f}" for runs in found)


def _at_points(F, points):
    """The mean of `max(F - point)` over the ten best rows, and the mean distance between those, over the points."""
    best = [F[np.argsort((F - point).max(axis=1))[:10]] for point in points]
    gaps = [np.linalg.norm(rows[:, None] - rows, axis=2).sum() / max(len(rows) * (len(rows) - 1), 1) for rows in best]
    return np.mean([(rows - point).max(axis=1).mean() for rows, point in zip(best, points, strict=True)]), np.mean(gaps)


@table
def preferences(options):
    """DTLZ2 and WFG4 with two reference points, beside R-NSGA-II and R-NSGA-III."""
    kinds = ["recommended", *filter(options.runs, ("R-NSGA-II", "R-NSGA-III"))]
    yield "problem", "objectives in", *(f"`{kind}`" if kind == "recommended" else kind for kind in kinds)
    for arena in arenas(options, vectors.PREFERRED, BUDGET):
        points, ranges = vectors.reference_points(arena.problem, arena.seeds[0])
        recipes = {kind: Recipe(kind, ref_points=points.tolist()) for kind in kinds}
        if "R-NSGA-III" in kinds:  # Its sizes go in leaps, so it also gets the next above 100, and the better counts.
            recipes["R-NSGA-III, larger"] = larger_rnsga3(points)
        found = arena.fronts(recipes)
        for label, unit in [("their ranges", ranges), ("raw values", 1)][: 1 + (ranges != 1).any()]:
            medians = {
                name: np.median([_at_points(F / unit, points / unit) for F in runs], axis=0).tolist()
                for name, runs in found.items()
            }
            figures = (min(medians[kind], medians.get(f"{kind}, larger", medians[kind])) for kind in kinds)
            yield arena.name, label, *(f"{miss:.4f} ({spread:.3f})" for miss, spread in figures)


@table
def permutations(options):
    """Tours and flow shops, beside MOEA/D."""
    yield "problem", *COLUMNS
    kind = "benchmarks.rivals.vectors:permutation_moead"
    rivals = {"MOEAD": Recipe(kind, crossover_prob=0.9), "MOEAD, inversion alone": Recipe(kind, crossover_prob=0.0)}
    for arena in arenas(options, vectors.permutations(options.file("tsp")), 50_000):
        yield arena.name, *arena.duel(*arena.best_rival(rivals))


@table
def single(options):
    """One objective, beside GA, DE and CMA-ES."""
    yield "problem", "`recommended`", *filter(options.runs, SINGLE)
    for arena in arenas(options, vectors.SINGLE, 10_000):
        least = 0.0 if arena.name == "ellipsoid" else float(np.ravel(arena.problem.pareto_front())[0])
        found = arena.fronts(["recommended"]) | arena.fronts(SINGLE, are_rivals=True)
        errors = [np.median([F.min(initial=np.inf) for F in runs]) - least for runs in found.values()]
        yield (
            arena.name,
            *("infeasible" if np.isinf(each) else f"{each:.2g}" if each > 1e-8 else "0" for each in errors),
        )


@table
def bbob(options):
    """COCO's bi-objective suite, beside its best-2016 reference."""
    reference = np.loadtxt(options.file("coco-best2016.csv"), skiprows=1, delimiter=",")[:, 1]
    results = []
    for seed in options.first(range(1, 11)):  # COCO knows the best hypervolumes of these instances only.
        problems = {str(number): coco.BiObjective(number, seed) for number in range(1, 56)}
        study = Study(problems, ["recommended"], [seed], Budget(evaluations=20_000), judge_on="evaluated")
        results.append(studies.run(options, study))
    runs = {int(name): each["recommended"] for name, each in studies.runs_of(*results).items()}
    ours = np.median(coco.share_of_targets([[coco.gap(number, each) for each in runs[number]] for number in runs]), 1)
    places = np.array(list(runs)) - 1
    theirs, is_tuned = coco.share_of_targets(reference[places]), places % 4 == 0
    yield "functions", "`recommended`", "best-2016"
    for label, rows in ("all {}", places >= 0), ("{} used in tuning", is_tuned), ("{} held out", ~is_tuned):
        yield label.format(rows.sum()), f"{ours[rows].mean():.3f}", f"{theirs[rows].mean():.3f}"


@table
def ablation(options):
    """What each part of the recipe for vectors adds."""
    yield "without", "evaluations", "problems", "worse", "better", "mean ratio", "least ratio"
    for label, (makers, budget) in ABLATED.items():
        samples = {}
        for arena in arenas(options, makers, budget) if options.matches(makers) else ():
            found = arena.fronts(studies.ablation(*PARTS.split()))
            scale = Scale(arena.problem, [F for runs in found.values() for F in runs], found.values())
            whole = [*map(scale.hypervolume, found.pop("recommended"))]
            for name, runs in found.items():
                samples.setdefault(name.removeprefix("without "), []).append(([*map(scale.hypervolume, runs)], whole))
        for part, pairs in samples.items():
            if part != "surrogate_screening" or budget < 3000:
                yield f"`{part}`", label, len(pairs), *_effects(pairs)


def _effects(pairs):
    """On how many problems the median is 1% lower or higher by a rank-sum test, and the ratios of the medians."""
    medians = np.median(pairs, axis=2)
    ratios = np.where(medians.any(axis=1), medians[:, 0] / np.maximum(medians[:, 1], 1e-300), 1).clip(max=2)
    differs = np.array([mannwhitneyu(*pair).pvalue < 0.05 for pair in pairs])
    counts = (differs & (ratios < 0.99)).sum(), (differs & (ratios > 1.01)).sum()
    return *counts, f"{ratios.mean():.3f}", f"{ratios.min():.2f}"
