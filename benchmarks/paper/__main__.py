"""The paper's figures and claims: python benchmarks/paper --out DIR [--figures DIR] [--jobs N]

Runs whatever is missing of the four studies `paper-*.toml`, which takes about two and a half hours of one core.
"""

import argparse
from pathlib import Path

from claims import claim_rows
from figures import draw_figures
from samples import Samples

from pymoo_mogp.studies import read_study, run_study

STUDIES = Path(__file__).parents[1] / "studies"


def print_table(header, rows):
    for cells in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(cells)} |")
    print()


def medians(samples, indicators):
    pairs = samples.results.study.pairs()
    rows = [[*pair, *(samples.summary(name, *pair) for name in indicators)] for pair in pairs]
    print_table(["problem", "algorithm", *indicators], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, required=True, help="the folder for saved runs")
    parser.add_argument("--figures", type=Path, help="the folder for the figures; --out by default")
    parser.add_argument("--jobs", type=int)
    arguments = parser.parse_args()
    spiral, knapsack, full_budget, rivals = (
        Samples(run_study(read_study(STUDIES / f"{name}.toml"), arguments.out / name, jobs=arguments.jobs))
        for name in ("paper-spiral", "paper-knapsack", "paper-full-budget", "paper-rivals")
    )
    draw_figures(spiral, knapsack, arguments.figures or arguments.out)
    print_table(["claim", "verdict", "medians, and p after Holm's correction"], claim_rows(spiral, knapsack))
    medians(spiral, ["best", "hv", "norm", "ms"])
    medians(full_budget, ["best", "hv", "norm", "ms", "cpu_seconds"])
    medians(rivals, ["hv", "norm", "ms", "cpu_seconds"])
