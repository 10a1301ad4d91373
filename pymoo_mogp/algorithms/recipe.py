"""What a user has asked of a recipe."""

from dataclasses import dataclass
from typing import Any

from pymoo_mogp.algorithms.restarts import Restarts
from pymoo_mogp.core.parts import parts_in
from pymoo_mogp.survival.semantic import SemanticSurvival

# The options that a recipe builds into its mating and its survival. Any other replaces a part as it is.
VARIATION = ("selection", "crossover", "mutation")
SORTING = ("schedule", "r", "interval", "ranking")


@dataclass(frozen=True)
class Wishes:
    given: dict[str, Any]

    def get(self, name: str, default: Any = None) -> Any:
        value = self.given.get(name)
        return default if value is None else value

    @property
    def sorting(self) -> dict[str, Any]:
        return {name: self.given[name] for name in SORTING if name in self.given}

    @property
    def has_restarts(self) -> bool:
        """Whether the user's mating or survival brings its own."""
        survival = self.get("survival")
        in_survival = isinstance(survival, SemanticSurvival) and survival.patience is not None
        return in_survival or any(isinstance(part, Restarts) for part in parts_in(self.get("mating")))
