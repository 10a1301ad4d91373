"""`pop`, `off`, `opt` and the elite of a run, which are views of the same individuals.

They are held as batches until somebody reads one. From then until the next generation, the individuals are the truth.
"""

from typing import Any

import numpy as np
from pymoo.core.population import Population

from pymoo_mogp.core.archive import BatchArchive
from pymoo_mogp.core.batch import IDENTITY, Batch
from pymoo_mogp.core.elite import Elite
from pymoo_mogp.core.equality import key_of
from pymoo_mogp.core.evaluation import evaluate, evaluations_left
from pymoo_mogp.core.history import History
from pymoo_mogp.core.individuals import VALUES, is_evaluated
from pymoo_mogp.core.sorting import rank_and_crowd
from pymoo_mogp.core.survival import pareto_rows


class Populations:
    # With these, from pymoo's `Algorithm`, it is a `RunningAlgorithm`.
    problem: Any
    evaluator: Any
    archive: Any
    termination: Any
    random_state: Any
    n_iter: Any
    start_time: Any
    data: dict[Any, Any]
    is_initialized: bool
    pop_size: int
    # The further outputs to ask the problem for, and all the columns that parts have declared.
    extras: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()
    # The problem's scenarios in use, None for the common ones; and the evaluations kept back for the return to those.
    scenario_seed: int | None = None
    reserved = 0
    # The evaluations that designs which have been asked for will cost when they are told.
    awaited = 0
    # Whether the parents and the elite still have their values from the scenarios before those in use.
    has_outdated_values = False
    # The front of the whole run, from the time that a survival first dropped a better individual for a worse one.
    _hall_of_fame: Batch | None = None
    # On a small budget that front is whole from the start, and no design of the history is evaluated again.
    _remembers = False
    _history: History | None = None

    def __init__(self) -> None:
        self.elite = Elite()
        self._pop: Batch | Population | None = None
        self._off: Batch | Population | None = None
        # Everything that may have been seen since the last generation, with the values that it had.
        self._shown: list[Batch] = []

    @property
    def pop(self) -> Population | None:
        self._show()
        return self._pop

    @pop.setter
    def pop(self, value: Batch | Population | None) -> None:
        self._pop = value

    @property
    def off(self) -> Population | None:
        if isinstance(self._off, Batch):
            self._show()
            self._off = self._off.population(overwrite=False)
        return self._off

    @off.setter
    def off(self, value: Batch | Population | None) -> None:
        self._off = value

    @property
    def opt(self) -> Population | None:
        if self._opt_is_stale:
            self._show()
            if self.elite.members is not None:
                self.elite.members.population(overwrite=False)
                self._shown.append(self.elite.members)
            best = self._best()
            self.opt = best.population(overwrite=False)
            if np.isinf(best.handicaps(strict=True)).all():
                # pymoo's terminations and displays fail on NaN, but they pass over the infeasible.
                self._opt[0] = self._opt[0].copy(deep=False)
                self._opt[0].CV = np.array([np.finfo(np.float32).max], float)
        return self._opt

    @opt.setter
    def opt(self, value: Any) -> None:
        self._opt, self._opt_is_stale = value, False

    @property
    def parents(self) -> Batch:
        """The population as a batch."""
        return self._pop if isinstance(self._pop, Batch) else Batch.of(self._pop, self.columns)  # type: ignore[arg-type]

    def front(self) -> np.ndarray:
        """The `F` of the non-dominated feasible points so far. It is much cheaper than reading `opt`."""
        best = self._best()
        return best["F"][best.handicaps(strict=True) == 0]

    def reevaluate(self) -> None:
        """Evaluate the population and the elite again, after the problem has changed. The evaluations count."""
        self.take_in_changes()
        parents = self.parents
        if len(parents) > evaluations_left(self):
            raise ValueError(f"the budget has {evaluations_left(self)} evaluations left, too few for the population")
        self.pop, self.has_outdated_values = self._evaluated_again(parents), False
        self._renew_elite(self.parents)
        self._set_optimum()

    def _set_optimum(self) -> None:
        self._opt_is_stale = True

    def _best(self) -> Batch:
        held, members = self.parents, self.elite.current() if self._shown else self.elite.members
        for others in filter(None, (members, self._hall_of_fame)):
            held = held.join(others)
        rows = pareto_rows(held, most=self._most_in_result())
        return held.take(rows if len(rows) else [held.handicaps(strict=True).argmin()])

    def _most_in_result(self) -> int | None:
        return 1 if self.problem.n_obj == 1 else None if self._remembers else self.pop_size

    def _remember(self, children: Batch, candidates: Batch) -> None:
        self._history = self._history or History()
        self._history.add(children["X"])
        # By their true violation, since pymoo's constraint handling may count more as feasible for a while.
        held = Batch(**candidates.columns)
        held.set_values({})
        self._enter_hall_of_fame(held, self._most_in_result())

    def _keep_best(self, candidates: Batch, survivors: Batch) -> None:
        """After a survival that may not be elitist. The search never sees what is kept here."""
        if self._hall_of_fame is None:
            is_best = candidates.handicaps(strict=True) == 0
            if is_best.any():
                is_best[is_best] = rank_and_crowd(candidates["F"][is_best])[0] == 0
            best, kept = set(np.array(candidates.identities())[is_best].tolist()), set(survivors.identities())
            if best <= kept or kept <= best:
                return
        self._enter_hall_of_fame(candidates, self.pop_size)

    def _enter_hall_of_fame(self, candidates: Batch, most: int | None) -> None:
        held = candidates.without(IDENTITY)
        held = held if self._hall_of_fame is None else self._hall_of_fame.join(held)
        self._hall_of_fame = held.take(pareto_rows(held, most))

    def _show(self) -> None:
        if isinstance(self._pop, Batch):
            self._shown.append(self._pop)
            self._pop = self._pop.population()
            self._ask_for_extras()

    def _ask_for_extras(self) -> None:
        # A new list, since all of pymoo's evaluators share their default one.
        self.evaluator.evaluate_values_of = list(dict.fromkeys([*self.evaluator.evaluate_values_of, *self.extras]))

    def take_in_changes(self) -> None:
        """Go back to batches, with whatever has been done to the individuals."""
        if isinstance(self._pop, Batch) and not self._shown:
            return
        population: Any = self.pop
        has_changed = any([_note_changes(batch) for batch in self._shown])  # noqa: C419, since each must be noted
        if planted := [individual for individual in population if not is_evaluated(individual)]:
            evaluate(
                Batch.of(planted[: int(min(len(planted), evaluations_left(self)))]), self.problem, self, self.extras
            )
            population = [individual for individual in population if is_evaluated(individual)]
        has_changed = has_changed or any(_has_revalued_copies(batch, population) for batch in self._shown[:1])
        self._pop, self._shown = Batch.of(population, self.columns), []
        if not len(self._pop):
            raise ValueError("algorithm.pop has been left without individuals")
        self.elite.members = self.elite.current()
        if has_changed:
            self._renew_elite(self._pop)

    def _renew_elite(self, parents: Batch) -> None:
        """The population has new values, so those of the elite's other members can no longer be trusted."""
        self._hall_of_fame, self._history = None, self._history and History()
        if isinstance(self.archive, BatchArchive):  # Nor can the archive's.
            self.archive = self.archive.emptied().with_batch(parents)
        if (members := self.elite.members) is not None:
            row_of = {key_of(x): row for row, x in enumerate(parents["X"])}
            rows = np.array([row_of.get(key_of(x), -1) for x in members["X"]], int)
            absent = np.flatnonzero(rows < 0)
            absent = absent[: int(min(len(absent), evaluations_left(self)))]
            members = parents.take(rows[rows >= 0]).join(self._evaluated_again(members.take(absent)))
            self.elite.members = members if len(members) else None

    def _evaluated_again(self, batch: Batch) -> Batch:
        for cell in batch[IDENTITY] if batch.has_individuals else ():
            for individual in cell:
                individual.evaluated, individual.CV = set(), None
        return evaluate(batch.without(*VALUES, "CV"), self.problem, self, self.extras)


def _note_changes(shown: Batch) -> bool:
    """Whether any of the batch's individuals has other values now."""
    individuals = [cell[0] for cell in shown[IDENTITY].tolist()]
    has_changed = False
    for name in filter(shown.__contains__, VALUES):
        now = [getattr(individual, name) for individual in individuals]
        before = shown[name]
        if any(np.shape(value) != before.shape[1:] for value in now) or not np.array_equal(now, before, equal_nan=True):
            has_changed = True
    for individual in individuals if has_changed else ():
        individual.CV = None  # pymoo would keep the one that it worked out before.
    return has_changed


def _has_revalued_copies(shown: Batch, population: Any) -> bool:
    """Whether new individuals with the variables of old ones, but other objectives, have been put in."""
    known = set(shown.identities())
    copies = [individual for individual in population if id(individual) not in known]
    before = dict(zip(map(key_of, shown["X"]), shown["F"], strict=True)) if copies else {}
    return any(not np.array_equal(one.F, before.get(key_of(one.X), one.F), equal_nan=True) for one in copies)
