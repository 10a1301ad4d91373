"""The keys of a study's runs: digests of everything that decides their results, but for our own version."""

from collections.abc import Callable
from typing import Any, NamedTuple

from pymoo_mogp.studies.definition.settings import located
from pymoo_mogp.studies.definition.study import RunName, Study
from pymoo_mogp.studies.running.fingerprint import Fingerprinter

_KEY_LENGTH = 32


class Outline(NamedTuple):
    """What a later release can still compare, if it has rebuilt objects of ours and so gives another key."""

    rest: str  # a digest of all but the insides of such objects
    layout: str  # a digest of their classes and attribute names; empty if there are none


class Keys:
    def __init__(
        self, study: Study, versions: dict[str, str], fingerprinter: Callable[[], Fingerprinter] = Fingerprinter
    ) -> None:
        self.users_modules: set[str] = set()

        def read(where: str, value: Any) -> tuple[Any, ...]:
            """The digest, what stands for it in an outline, and the layout."""
            reader = fingerprinter()
            with located(where):
                digest = reader(value)
            self.users_modules |= reader.users_modules
            return digest, reader.plain_settings if reader.layout else digest, reader.layout

        problems = {
            name: read(f"problem {name!r}", entry.problem if entry.identity is None else entry.identity)
            for name, entry in study.problems.items()
        }
        algorithms = {name: read(f"algorithm {name!r}", entry.algorithm) for name, entry in study.algorithms.items()}
        kept = "" if study.judge_on == "final" else study.judge_on
        self.of_pairs: dict[tuple[str, str], str] = {}
        self.outlines: dict[tuple[str, str], Outline] = {}
        for pair in study.pairs():
            algorithm, as_met = algorithms[pair[1]], study.algorithm_of(*pair)
            if as_met is not study.algorithms[pair[1]].algorithm:
                algorithm = read(f"algorithm {pair[1]!r}", as_met)
            digests, rest, layouts = zip(problems[pair[0]], algorithm, strict=True)
            limit, layout = study.budget_of(*pair).termination(), set().union(*layouts)
            self.of_pairs[pair] = "".join(digests) + kept
            self.outlines[pair] = Outline(_key(rest, kept, limit, versions), _key(layout) if layout else "")
        # Seed by seed, so that a study stopped early is balanced, and the runs so far foretell the rest.
        self.of_runs: dict[RunName, str] = {
            (*pair, seed): _key(pair_key, seed, study.budget_of(*pair).termination(), versions)
            for seed in study.seeds
            for pair, pair_key in self.of_pairs.items()
        }


def with_version(key: str, version: str) -> str:
    """A run that used our code is saved under this key, since another version may give other results."""
    return f"{key}-{version}"


def _key(*facts: Any) -> str:
    return Fingerprinter()(facts)[:_KEY_LENGTH]
