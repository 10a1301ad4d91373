"""What a study gave."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from pymoo_mogp.studies.plan import RunName
from pymoo_mogp.studies.saved_runs import Run
from pymoo_mogp.studies.scores import ProblemScores, score_problems
from pymoo_mogp.studies.study import Study


@dataclass(eq=False, repr=False)
class Results:
    """`runs` and `failures` go by `(problem, algorithm, seed)`. `reused` counts the runs found already saved."""

    study: Study
    folder: Path
    runs: dict[RunName, Run]
    failures: dict[RunName, str]
    reused: int

    @cached_property
    def scores(self) -> dict[str, ProblemScores]:
        """For each problem with a finished run, its scale and indicator values."""
        return score_problems(self.study, self.runs, self.folder / "hypervolumes.json")

    @cached_property
    def rows(self) -> list[dict[str, Any]]:
        """A dict for each run, failed ones too; `pandas.DataFrame(rows)` takes them. None marks what is not known."""
        study = self.study
        return [self._row(problem, algorithm, seed) for problem, algorithm in study.pairs() for seed in study.seeds]

    def _row(self, problem: str, algorithm: str, seed: int) -> dict[str, Any]:
        run, scores = self.runs.get((problem, algorithm, seed)), self.scores.get(problem)
        row: dict[str, Any] = {"problem": problem, "algorithm": algorithm, "seed": seed}
        values = scores.values.get((algorithm, seed), {}) if scores else {}
        row |= {indicator: values.get(indicator) for indicator in self.study.indicators}
        if "hv" in row:
            row["hv_exact"] = scores.hv_is_exact if scores and "hv" in values else None
        for fact in ("generations", "evaluations", "seconds", "cpu_seconds", "key"):
            row[fact] = getattr(run, fact) if run else None
        return row | {"error": self.failures.get((problem, algorithm, seed))}

    def __repr__(self) -> str:
        return f"<Results of {self.study.name!r}: {len(self.runs)} runs, {len(self.failures)} failures>"
