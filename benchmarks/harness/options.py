"""How much of a benchmark to run, and where."""

import re
from dataclasses import dataclass, field
from pathlib import Path

_RESTRICTIONS = ("seeds", "rival_seeds", "problems", "algorithms", "budget", "tuning")


@dataclass
class Options:
    """The command's options. A benchmark reads them through the methods, which note what it uses for the summary."""

    out: Path
    data: Path | None = None
    jobs: int = 1
    seeds: int | None = None
    rival_seeds: int | None = None
    problems: str | None = None
    algorithms: str | None = None
    budget: float | None = None
    tuning: bool = False
    used_seeds: set = field(default_factory=set)
    used_rounds: set = field(default_factory=set)
    used_data: bool = False

    def restrictions(self):
        return {name: value for name in _RESTRICTIONS if (value := getattr(self, name))}

    def file(self, name=""):
        if self.data is None:
            raise ValueError("it needs --data, the folder of the public data sets")
        self.used_data = True
        return self.data / name

    def first(self, seeds):
        self.used_seeds.update(taken := list(seeds)[: self.seeds])
        return taken

    def rounds(self, count=5):
        self.used_rounds.add(taken := min(count, self.seeds or count))
        return taken

    def sized(self, amount, least=1):
        return max(least, round(amount * (self.budget or 1)))

    def matches(self, problems):
        return any(re.search(self.problems or "", name) for name in problems)

    def chosen(self, problems):
        if not (found := {name: each for name, each in problems.items() if re.search(self.problems or "", name)}):
            raise ValueError(f"--problems matches none of: {', '.join(problems)}")
        return found

    def runs(self, algorithm):
        return algorithm.startswith(("recommended", "ours")) or bool(re.search(self.algorithms or "", algorithm))
