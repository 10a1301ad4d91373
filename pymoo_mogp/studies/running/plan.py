"""The runs that a study asks for, and what a worker needs to perform them."""

import copy
import re

from pymoo.core.algorithm import Algorithm

from pymoo_mogp._pickling import pickle_with_code
from pymoo_mogp.core.protocols import primitive_sets
from pymoo_mogp.studies.definition.settings import located
from pymoo_mogp.studies.definition.study import RunName, Study
from pymoo_mogp.studies.running.execution import Job, package_versions, set_up
from pymoo_mogp.studies.running.keys import Keys, with_version

# Neither a folder of that name nor the adapter of a stock rival counts.
_OUR_CODE = re.compile(rb"pymoo_mogp(?![/\\]|\.studies\.definition\.rivals)")


class Plan:
    def __init__(self, study: Study) -> None:
        self.study, self.versions = study, package_versions()
        self._keys = Keys(study, {name: version for name, version in self.versions.items() if name != "pymoo_mogp"})
        self.keys, self.outlines = self._keys.of_runs, self._keys.outlines
        self._parcels: dict[tuple[str, str], tuple[bytes, bool]] = {}

    def job(self, name: RunName) -> Job:
        """The first job of a pair builds its algorithm and sets it up once, which finds bad settings."""
        pair = problem, algorithm = name[:2]
        if pair not in self._parcels:
            with located(f"algorithm {algorithm!r} on problem {problem!r}"):
                parcel = self._parcel(problem, algorithm)
            self._parcels[pair] = parcel, bool(_OUR_CODE.search(parcel))
        parcel, runs_our_code = self._parcels[pair]
        return Job(
            key=with_version(self.keys[name], self.versions["pymoo_mogp"]) if runs_our_code else self.keys[name],
            pair_key=self._keys.of_pairs[pair],
            parcel=parcel,
            runs_our_code=runs_our_code,
            seed=name[2],
            budget=self.study.budget_of(*pair),
            versions=self.versions,
            keeps_all=self.study.judge_on == "evaluated",
        )

    def _parcel(self, problem_name: str, algorithm_name: str) -> bytes:
        problem = self.study.problems[problem_name].problem
        # A deep copy would part the problem from the objects that its primitives act on.
        problem = (copy.copy if any(each.own for each in primitive_sets(problem)) else copy.deepcopy)(problem)
        given = self.study.algorithm_of(problem_name, algorithm_name)
        algorithm = given if isinstance(given, Algorithm) else given(problem)
        if not isinstance(algorithm, Algorithm):
            raise TypeError(f"expected a pymoo Algorithm, but got {algorithm!r}")
        if algorithm.problem is not None:
            raise ValueError("the algorithm has been set up or run already; give a new one")
        parcel = pickle_with_code((problem, algorithm), self._keys.users_modules)
        problem, algorithm = copy.deepcopy((problem, algorithm))
        set_up(problem, algorithm, self.study.budget_of(problem_name, algorithm_name), self.study.seeds[0])
        return parcel
