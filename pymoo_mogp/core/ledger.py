"""The accounts of ask and tell: which designs are out, and which of their values have been counted."""

from collections.abc import Hashable

from pymoo.core.individual import Individual
from pymoo.core.population import Population

from pymoo_mogp.core.batch import Batch
from pymoo_mogp.core.history import forget_oldest, keys_of
from pymoo_mogp.core.individuals import inherit, is_evaluated


class Ledger:
    def __init__(self, n_eval: int) -> None:
        # What has not been handed out of the first population. None until that is sampled.
        self.first: Batch | None = None
        # Somebody who takes turns at asking and telling has given up what a tell leaves out. Others may still tell it.
        self.takes_turns = True
        # Whether the last ask came back empty because the rest of the budget is out, and no value has come since.
        self.is_stuck = False
        self._out: dict[Hashable, tuple[int, Individual]] = {}
        self._n_asks = self._last_answered = self._n_out = 0
        self._has_told = True
        # Evaluations that `n_eval` holds already and whose values are yet to be told, and `n_eval` as we left it.
        self._prepaid, self._n_eval = 0, n_eval

    @property
    def awaited(self) -> int:
        """The evaluations that will be counted when all that is out has been told."""
        return max(0, self._n_out - self._prepaid)

    def outstanding(self) -> list[Individual]:
        return [individual for _, individual in self._out.values()][len(self._out) - min(self._n_out, len(self._out)) :]

    def open(self, n_eval: int) -> None:
        """Since `close`, the user may have evaluated designs with the algorithm's own evaluator."""
        self._prepaid += max(0, n_eval - self._n_eval)

    def close(self, n_eval: int) -> None:
        self._n_eval = n_eval

    def note_ask(self, has_size: bool) -> None:
        self.takes_turns &= self._has_told and not has_size
        if self.takes_turns:
            self._n_out = 0

    def hand_out(self, designs: Population) -> None:
        self._n_asks, self._n_out, self._has_told = self._n_asks + 1, self._n_out + len(designs), False
        self._prepaid += sum(map(is_evaluated, designs))  # Start points may bring their values.
        self._out.update(zip(keys_of(designs.get("X")), ((self._n_asks, each) for each in designs), strict=True))
        forget_oldest(self._out)

    def take_back(self, told: Population) -> int:
        """How many evaluations these add to the count."""
        asks = []
        for key, individual in zip(keys_of(told.get("X")), told, strict=True):
            if key in self._out:
                ask, original = self._out.pop(key)
                asks.append(ask)
                inherit(individual, original)
        # By number and not by design, since a design may come back rounded.
        self._n_out = max(0, self._n_out - len(told))
        if asks and self.takes_turns and (min(asks) < self._n_asks or min(asks) == self._last_answered):
            self.takes_turns, self._n_out = False, len(self._out)
        self._last_answered = max(asks, default=self._last_answered)
        self._has_told, self.is_stuck = True, self.is_stuck and not len(told)
        covered = min(self._prepaid, len(told))
        self._prepaid -= covered
        return len(told) - covered
