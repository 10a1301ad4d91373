"""The tables of docs/benchmarks/genetic-programming.md, but for the job shops' own."""

import numpy as np

from benchmarks.harness import studies
from benchmarks.harness.catalogue import table
from benchmarks.harness.recipe_variants import keeping_lookalikes
from benchmarks.harness.studies import ablation_table, hypervolumes, marked_medians, p_values, run, run_by_seed, runs_of
from benchmarks.problems import shops
from benchmarks.problems.ant import ant_problem, best_ant
from benchmarks.problems.control import control_problem, cost_ratio, lander, masses, pendulums
from pymoo_mogp import Spiral
from pymoo_mogp.studies import AlgorithmEntry, Budget, ProblemEntry, Recipe, Study


def best_values(results):
    """For each seed, the best tree's share of hits, or its loss."""
    return {
        problem: {name: [abs(each.F[:, 0].min()) for each in sample] for name, sample in runs.items()}
        for problem, runs in runs_of(results).items()
    }


@table
def control(options):
    """Controllers with two outputs, beside the optimal linear one."""
    plants, budgets = {each.__name__: each for each in (lander, masses, pendulums)}, (5_000, 20_000)
    ours = {f"recommended, {n}": AlgorithmEntry(Recipe("recommended"), budget=Budget(evaluations=n)) for n in budgets}

    def problems(seed):
        return {name: control_problem(plant, seed) for name, plant in plants.items()}

    yield "plant", *(label for n in budgets for label in (f"median after {n:,} evaluations", "worst seed"))
    for name, runs in run_by_seed(options, problems, ours, range(1, 11), max(budgets)).items():
        ratios = [[cost_ratio(plants[name], each) for each in sample] for sample in runs.values()]
        yield name, *(f"{figure(sample):.2f}" for sample in ratios for figure in (np.median, max))


@table
def ant(options):
    """How often the Santa Fe ant eats all 89 pieces."""
    yield "seeds", "eat all 89", "their nodes", "the others eat"
    for seeds, note in (range(1, 11), ""), (range(1001, 1101), ""), (range(101, 121), ", used in tuning"):
        results = run(options, Study({"ant": ant_problem()}, ["recommended"], seeds, Budget(evaluations=50_000)))
        food, sizes = np.transpose([best_ant(each) for each in results.runs.values()])
        spans = (f"{min(each)} to {max(each)}" if len(each) else "" for each in (sizes[food == 89], food[food < 89]))
        yield f"{seeds[0]} to {seeds[len(food) - 1]}{note}", sum(food == 89), *spans


@table
def spiral(options):
    """The two spirals with ten million evaluations."""
    problem, runs = Spiral(), runs_of(run(options, "trees-spiral"))["spiral"]["recommended"]
    trees = [problem.primitives.parse(each.formulas[each.F[:, 0].argmin()]) for each in runs]
    yield "seed", *(each.seed for each in runs)
    yield "points hit", *map(problem.hits, trees)
    yield "nodes", *(tree.size for tree in trees)
    yield "midpoints hit", *map(problem.midpoint_hits, trees)
    yield "CPU seconds, as saved", *(round(each.cpu_seconds) for each in runs)


@table
def other(options):
    """Four problems beside the paper's MOGP."""
    yield "problem", "`recommended`", "`MOGP()`", "p"
    for problem, samples in best_values(run(options, "trees-other")).items():
        medians = (f"{np.median(samples[name]):.3g}" for name in ("recommended", "MOGP"))
        yield problem, *medians, f"{p_values(samples, 'MOGP')['recommended']:.1g}"


@table
def many_objectives(options):
    """The spiral by arm and ring, beside MOGP and NSGA-III."""
    yield "algorithm", "hypervolume", "p against NSGA-III"
    [samples] = hypervolumes(run(options, "trees-many-objectives")).values()
    tests = {name: f"{p:.1g}" for name, p in p_values(samples, "NSGA-III").items()}
    yield from ((name, f"{np.median(sample):.3f}", tests.get(name, "")) for name, sample in samples.items())


@table
def ablation(options):
    """What each part adds on the spirals and the checkerboard."""
    values = best_values(run(options, "trees-ablation"))
    return ablation_table({problem: marked_medians(samples, ".3f") for problem, samples in values.items()})


@table
def simulations(options):
    """What each part adds on short runs of the job shop and the lander."""
    parts = "local_search", "lexicase", "tree_mutation", "partial_sampling", "subtree_crossover"
    algorithms = studies.ablation(*parts) | {"putting trees that behave alike last": keeping_lookalikes}

    def problems(seed):
        return {
            "job shop": ProblemEntry(shops.training(4, seed), budget=Budget(evaluations=3000)),
            "lander": ProblemEntry(control_problem(lander, seed), budget=Budget(evaluations=2000)),
        }

    columns = {}
    for problem, runs in run_by_seed(options, problems, algorithms, range(201, 211), 3000).items():
        if problem == "lander":
            samples = {name: [cost_ratio(lander, each) for each in sample] for name, sample in runs.items()}
        else:
            samples = shops.hypervolumes(shops.unseen_fronts(4, runs))
        columns[problem] = marked_medians(samples, ".2f")
    return ablation_table(columns)
