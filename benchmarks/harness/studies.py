"""Running a comparison as a study, and reading its runs."""

import functools
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import cloudpickle
import numpy as np
from scipy.stats import mannwhitneyu

import pymoo_mogp
from benchmarks.harness.machine import digest, machine
from pymoo_mogp.studies import Budget, Recipe, Study, read_study, run_study
from pymoo_mogp.studies.scoring.significance import holm

STUDIES, PACKAGE = Path(__file__).parents[1] / "studies", Path(pymoo_mogp.__file__).parent


def reads_data(file):
    return "file = " in file.read_text(encoding="utf-8")


def read(options, name):
    file = STUDIES / f"{name}.toml"
    return read_study(file, data=options.file() if reads_data(file) else None)


def run(options, study):
    """`study` may be the name of a file in `studies/`. Runs of so many seconds take turns, and are not kept."""
    study = narrowed(options, read(options, study) if isinstance(study, str) else study)
    budgets = (each.budget for each in (study, *study.problems.values(), *study.algorithms.values()))
    is_timed = any(budget and budget.unit == "seconds" for budget in budgets)
    with tempfile.TemporaryDirectory() as temporary:
        folder, jobs = (temporary, 1) if is_timed else (options.out, options.jobs)
        results = run_study(study, folder, jobs=jobs, on_progress=_show)
        if results.failures:
            log = results.folder / "failures.log"
            raise ValueError(f"{len(results.failures)} runs failed: {log.read_text('utf-8') if is_timed else log}")
        if is_timed:
            _ = results.scores  # Scoring writes into the folder, so it cannot wait.
    return results


def runs_of(*results):
    """For each problem and algorithm, the runs by seed."""
    runs = {}
    for each in results:
        for problem, algorithm in each.study.pairs():
            sample = runs.setdefault(problem, {}).setdefault(algorithm, [])
            sample += [each.runs[problem, algorithm, seed] for seed in each.study.seeds]
    return runs


def run_by_seed(options, problems_of, algorithms, seeds, evaluations):
    """The runs of one study for each seed, for problems that draw their scenarios from it."""
    budget = Budget(evaluations=evaluations)
    studies = (Study(problems_of(seed), algorithms, [seed], budget) for seed in options.first(seeds))
    return runs_of(*(run(options, study) for study in studies))


def ablation(*parts):
    return {"recommended": "recommended"} | {f"without {part}": Recipe("recommended", without=part) for part in parts}


def narrowed(options, study):
    """The part of the study that the options ask for, with the source code in the keys of its runs."""

    def sized(budget):
        return budget and Budget(**{budget.unit: options.sized(budget.amount)})

    problems = {name: replace(each, budget=sized(each.budget)) for name, each in options.chosen(study.problems).items()}
    algorithms = {}
    for name, entry in study.algorithms.items():
        met = {each: problems[each].problem for each in entry.problems or problems if each in problems}
        if name.startswith("without "):  # Where the recipe lacks the part, the run would be the whole recipe's.
            whole, part = study.algorithms["recommended"].algorithm, name.removeprefix("without ")
            met = {each: problem for each, problem in met.items() if part in whole(problem).parts}
        if met and options.runs(name):
            stamped = functools.partial(_built, entry.algorithm, stamp=_stamp(entry.algorithm, met.values()))
            algorithms[name] = replace(entry, algorithm=stamped, problems=list(met), budget=sized(entry.budget))
    settings = {"indicators": study.indicators, "judge_on": study.judge_on, "max_front": study.max_front}
    return Study(problems, algorithms, options.first(study.seeds), sized(study.budget), **settings)


def _built(algorithm, problem, stamp=None):
    return algorithm(problem) if callable(algorithm) else algorithm


def _stamp(algorithm, problems):
    """A study's keys hold only our version, which stays the same while the source is edited."""
    is_ours = any(b"pymoo_mogp" in cloudpickle.dumps(_built(algorithm, each)) for each in problems)
    return repr((digest(PACKAGE), machine())) if is_ours else machine()["machine"]


def _show(progress):
    if progress.name:
        print(f"{progress.done}/{progress.total}", *progress.name, progress.error, file=sys.stderr)


def hypervolumes(results):
    return {problem: scores.samples("hv") for problem, scores in results.scores.items()}


def p_values(samples, baseline):
    """Rank-sum tests against the baseline, under Holm's correction."""
    others = [name for name in samples if name != baseline]
    return dict(zip(others, holm([mannwhitneyu(samples[name], samples[baseline])[1] for name in others]), strict=True))


def marked_medians(samples, form):
    """Bold where a sample differs from that of `recommended`."""
    p = p_values(samples, "recommended")
    bold = {name: "**" * (p.get(name, 1) < 0.05) for name in samples}
    return {name: f"{bold[name]}{np.median(sample):{form}}{bold[name]}" for name, sample in samples.items()}


def ablation_table(columns):
    """From each problem's cells by algorithm."""
    yield "without", *columns
    for name in dict.fromkeys(name for cells in sorted(columns.values(), key=len, reverse=True) for name in cells):
        label = f"`{name.removeprefix('without ')}`" if name.startswith("without ") else name
        yield "nothing" if name == "recommended" else label, *(cells.get(name, "") for cells in columns.values())
