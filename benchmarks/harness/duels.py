"""`recommended` beside the best of several rivals, on one problem at a time."""

import re
from dataclasses import dataclass, replace

import numpy as np

from benchmarks.harness import studies
from benchmarks.problems.vector_scale import Scale
from pymoo_mogp.studies import Budget, Study

SEEDS, SCREENING_SEEDS, TUNING_SEEDS = range(1, 11), (101, 102), range(200, 210)
COLUMNS = "best rival", "hypervolume, ours", "theirs", "ratio", "IGD+, ours", "theirs"


@dataclass
class Arena:
    """A problem with a budget. It has a folder of its own, so several commands can share the work by `--problems`."""

    options: object
    name: str
    problem: object
    evaluations: int
    judge_on: str = "final"

    @property
    def seeds(self):
        return TUNING_SEEDS if self.options.tuning else SEEDS

    def fronts(self, algorithms, seeds=None, are_rivals=False):
        """By algorithm and seed."""
        options = replace(self.options, out=self.options.out / "vectors" / re.sub(r"\W+", "-", self.name))
        if are_rivals:
            options = replace(options, seeds=options.rival_seeds or options.seeds)
        budget = Budget(evaluations=self.evaluations)
        study = Study({self.name: self.problem}, algorithms, list(seeds or self.seeds), budget, judge_on=self.judge_on)
        runs = studies.runs_of(studies.run(options, study))[self.name]
        return {name: [each.F for each in sample] for name, sample in runs.items()}

    def best_rival(self, rivals):
        """Its name and fronts. It is chosen on other seeds, or else its figure would be the luckiest of several."""
        screened = self.fronts(rivals, SCREENING_SEEDS, are_rivals=True)
        scale = Scale(self.problem, [F for runs in screened.values() for F in runs], screened.values())

        def merit(name):
            return sum(map(scale.hypervolume, screened[name])), -sum(map(scale.igd_plus, screened[name]))

        best = max(screened, key=merit)
        return best, self.fronts({best: rivals[best]}, are_rivals=True)[best]

    def luckiest_rival(self, rivals):
        """The same, but chosen on the seeds that count. That can only favour the rival."""
        found = self.fronts(rivals, are_rivals=True)
        scale = Scale(self.problem, [F for runs in found.values() for F in runs], found.values())

        def merit(name):
            volumes = [scale.hypervolume(F) for F in found[name]]
            return np.median(volumes), np.mean(volumes)

        return (best := max(found, key=merit)), found[best]

    def duel(self, best, theirs):
        """The cells under `COLUMNS`, from a rival's name and fronts."""
        ours = self.fronts(["recommended"])["recommended"]
        scale = Scale(self.problem, ours + theirs, [theirs])
        volumes = [np.median([scale.hypervolume(F) for F in runs]) for runs in (ours, theirs)]
        distances = (f"{np.median([scale.igd_plus(F) for F in runs]):.2g}" for runs in (ours, theirs))
        return best if volumes[1] else "none", *(f"{each:#.3g}" for each in volumes), ratio(*volumes), *distances


def ratio(ours, theirs):
    return f"{ours / theirs:.3f}" if theirs else ""
