"""The recipe for trees: python benchmarks/trees.py --out DIR [--jobs N] [spiral] [other] [many-objectives] [ablation]

Runs whatever is missing of the studies `trees-*.toml`, and prints their tables.
"""

import argparse
from pathlib import Path

import numpy as np
from scipy.stats import mannwhitneyu
from timing import machine, print_table

from pymoo_mogp import Spiral
from pymoo_mogp.studies import read_study, run_study
from pymoo_mogp.studies.significance import holm

STUDIES = ("spiral", "other", "many-objectives", "ablation")


def perfect_trees(results):
    problem, rows = Spiral(), []
    for (_, algorithm, seed), run in sorted(results.runs.items()):
        tree = problem.primitives.parse(run.formulas[run.F[:, 0].argmin()])
        figures = problem.hits(tree), tree.size, problem.midpoint_hits(tree), run.evaluations, round(run.cpu_seconds)
        rows.append([algorithm, str(seed), *(f"{figure:,}" for figure in figures)])
    print_table(["algorithm", "seed", "hits", "nodes", "midpoint hits", "evaluations", "CPU seconds"], rows)


def best_values(results, problem, algorithm):
    """For each seed, the best tree's share of hits, or its loss; with many objectives, the hypervolume."""
    if problem == "spiral-by-ring":
        return np.array([row["hv"] for row in results.rows if row["algorithm"] == algorithm])
    return np.array([abs(results.runs[problem, algorithm, seed].F[:, 0].min()) for seed in results.study.seeds])


def comparison(results):
    baseline, rows = results.study.baseline, []
    for problem in results.study.problems:
        values = {name: best_values(results, problem, name) for name in results.study.algorithms}
        others = [name for name in values if name != baseline]
        p_values = holm([mannwhitneyu(values[name], values[baseline]).pvalue for name in others])
        tests = {name: f"{p_value:.2g}" for name, p_value in zip(others, p_values, strict=True)}
        for name, sample in values.items():
            low, median, high = np.percentile(sample, [25, 50, 75])
            seconds = np.median([results.runs[problem, name, seed].cpu_seconds for seed in results.study.seeds])
            rows.append(
                [problem, name, f"{median:.3g}", f"{low:.3g} to {high:.3g}", tests.get(name, ""), f"{seconds:.1f}"]
            )
    print_table(["problem", "algorithm", "median", "middle half", f"p against {baseline}", "CPU seconds"], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", metavar="STUDY", help="all by default")
    parser.add_argument("--out", type=Path, required=True, help="the folder for saved runs")
    parser.add_argument("--jobs", type=int)
    arguments = parser.parse_args()
    print(machine())
    for name in arguments.studies or STUDIES:
        study = read_study(Path(__file__).parent / "studies" / f"trees-{name}.toml")
        results = run_study(study, arguments.out / f"trees-{name}", jobs=arguments.jobs)
        if results.failures:
            raise SystemExit(f"runs failed; see {results.folder / 'failures.log'}")
        print()
        (perfect_trees if name == "spiral" else comparison)(results)
