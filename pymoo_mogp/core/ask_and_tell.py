"""Ask and tell, for evaluations that take place elsewhere, several at once and in any order."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from pymoo.core.population import Population
from pymoo.core.problem import Problem

from pymoo_mogp._checks import whole_number
from pymoo_mogp.core.batch import Batch
from pymoo_mogp.core.evaluation import evaluations_left, spend
from pymoo_mogp.core.history import History
from pymoo_mogp.core.individuals import VALUES
from pymoo_mogp.core.ledger import Ledger
from pymoo_mogp.core.loop import BatchAlgorithm
from pymoo_mogp.core.told import told_population

MAX_BATCH = 50_000


class AskAndTell(BatchAlgorithm):
    """A subclass also supplies `_newcomers`, and may supply `_batch_size` and `_check_own`."""

    n_offsprings: int
    _ledger: Ledger | None = None
    # `n_eval` as the algorithm last left it, and whether it is at work on an ask, a tell or a new evaluation.
    _n_eval: int | None = None
    _is_accounting = False
    # Whether `next` is taking pymoo's steps, and so does the evaluating and the counting itself.
    _is_stepping = False
    # During an ask: its size, or None for a generation just as `minimize` would make it.
    _wanted: int | None = None

    def setup(self, problem: Problem, *args: Any, **kwargs: Any) -> Any:
        super().setup(problem, *args, **kwargs)
        self._n_eval = self.evaluator.n_eval
        return self

    def next(self) -> None:
        self._is_stepping, self.awaited, self._ledger = True, 0, None
        try:
            super().next()
        finally:
            self._is_stepping, self._n_eval = False, self.evaluator.n_eval

    def reevaluate(self) -> None:
        """Evaluate the population and the elite again, after the problem has changed. The evaluations count."""
        with self._accounts():
            super().reevaluate()

    def _with_our_steps(self) -> type:
        return AskAndTell

    def has_next(self) -> bool:
        """False once the run has ended, or once `ask` has found the rest of the budget to be out for evaluation."""
        return super().has_next() and not (self._ledger is not None and self._ledger.is_stuck)

    @property
    def outstanding(self) -> Population:
        """The designs that have been asked for, and whose values are still expected."""
        return Population.create(*(self._ledger.outstanding() if self._ledger is not None else ()))

    def ask(self, n: int | None = None) -> Population | None:
        """New designs to evaluate. Several asks may be outstanding, and their designs differ.

        Parameters
        ----------
        n : int, optional
            Exactly this many, unless no more new ones can be found or the budget ends first. Designs that are out count
            against it, so the batch may be empty. By default it is a generation, or for `recommended` any
            `n_offsprings` that it was given.
        """
        if n is not None and not whole_number("n", n, 0, MAX_BATCH):
            return Population.empty()
        self._wanted = None if n is None else int(n)
        try:
            return self.infill()
        finally:
            self._wanted = None

    def tell(self, infills: Any = None, **values: Any) -> Any:
        """Take in evaluated designs, from any asks or of your own. Each counts once against the budget.

        Parameters
        ----------
        infills : Population, Individual or list
        **values
            `F`, and `G` and `H` if the problem has constraints, with a row for each design. Leave them out if the
            individuals hold them. NaN as `F` says that the evaluation failed.
        """
        return self.advance(infills, **values)

    def infill(self) -> Population | None:
        if self._is_stepping or self.problem is None:
            return super().infill()
        with self._accounts() as ledger:
            ledger.note_ask(has_size=self._wanted is not None)
            self.awaited, self._wanted = ledger.awaited, self._wanted or self._batch_size()
            if self._wanted is None and not ledger.takes_turns:
                self._wanted = self.n_offsprings if self.is_initialized else self.pop_size
            self._history, self._avoids_history = self._history or History(), self._wanted is not None
            try:
                designs = super().infill()
            finally:
                self._wanted, self._avoids_history = None, False
        ledger.first = Batch(X=np.empty(0)) if ledger.first is None else ledger.first
        if designs is None or not len(designs):
            ledger.is_stuck = bool(ledger.awaited) and not evaluations_left(self)
            if ledger.is_stuck and ledger.has_strays:
                ledger.has_strays = False
                warnings.warn(
                    f"the rest of the budget is held for {ledger.awaited} designs that are out, but others were told; "
                    "if those stood for them, tell the individuals that ask() gave, with X changed if need be",
                    stacklevel=3,
                )
            return designs if ledger.takes_turns else Population.empty()
        ledger.hand_out(designs)
        self._history.add(designs.get("X"))
        return designs

    def advance(self, infills: Any = None, **kwargs: Any) -> Any:
        if self._is_stepping:
            return super().advance(infills, **kwargs)
        if self.problem is None:
            raise ValueError("call setup(problem) before ask() and tell()")
        values = {name: kwargs.pop(name) for name in VALUES if name in kwargs}
        told = told_population([] if infills is None and not values else infills, values, self.problem)
        if self._n_eval is None:  # An earlier release pickled it, where only the algorithm's evaluator counted.
            self._n_eval = self.evaluator.n_eval - len(told)
        with self._accounts() as ledger:
            tickets = ledger.tickets_of(told, self.problem)
            if None in tickets:
                self._check_own(told[[ticket is None for ticket in tickets]])
            spend(self, ledger.take_back(told, tickets))
            self.awaited = ledger.awaited
            if not self.is_initialized and not len(told):
                return None
            if self.start_time is None:  # Earlier results may be told before the first ask.
                self._initialize()
            if len(told):
                self._history = self._history or History()
                self._history.add(told.get("X"))
            return super().advance(None if infills is None else told, **kwargs)

    @contextmanager
    def _accounts(self) -> Iterator[Ledger]:
        """What is evaluated within this is the algorithm's own work, and pays for no design that is told."""
        spend(self, 0)
        ledger = self._ledger = self._ledger or Ledger()
        was_accounting, self._is_accounting = self._is_accounting, True
        if not (was_accounting or self._is_stepping or self._n_eval is None):
            # Meanwhile the user may have evaluated designs with the algorithm's own evaluator.
            ledger.prepay(self.evaluator.n_eval - self._n_eval)
        try:
            yield ledger
        finally:
            self._is_accounting, self._n_eval = was_accounting, self.evaluator.n_eval
            self._ledger = None if self._is_stepping else ledger

    def _check_own(self, designs: Population) -> None:
        """Refuse told designs that were not asked for and do not fit the problem."""

    def _batch_size(self) -> int | None:
        """The size of an ask that names none."""
        return None

    def _first_designs(self) -> Batch:
        if self._wanted is None or self._ledger is None:
            return super()._first_designs()
        if self._ledger.first is None:
            self._ledger.first = self._first_brood()
        return self._next_designs(evaluations_left(self))

    def _next_designs(self, most: float) -> Batch:
        if self._wanted is None or self._ledger is None or self._history is None:
            return super()._next_designs(most)
        designs = Batch(X=np.empty(0))
        if first := self._ledger.first:
            is_taken = np.arange(len(first)) < self._wanted
            designs, self._ledger.first = first.take(is_taken), first.take(~is_taken)
            self._history.add(designs["X"])
        while (missing := int(min(self._wanted, most)) - len(designs)) > 0:
            # The first few designs to come back would be the ancestors of all.
            is_early = not self.is_initialized or 2 * len(self.parents) < self.pop_size
            more = self._newcomers(missing) if is_early else Batch(X=np.empty(0))
            if not len(more) and self.is_initialized:
                more = super()._next_designs(missing)
            if not len(more):
                break
            self._history.add(more["X"])
            designs = designs.join(more)
        return designs
