"""The accounts of ask and tell: which designs are out, and which of their values have been counted."""

from collections import defaultdict
from collections.abc import Hashable
from itertools import chain, islice
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.core.problem import Problem

from pymoo_mogp.core.batch import Batch
from pymoo_mogp.core.history import forget_oldest, keys_of
from pymoo_mogp.core.individuals import inherit, is_evaluated
from pymoo_mogp.core.protocols import mixed_variables

# A design may come back rounded by this share of each variable's range. It is sought among the latest that are out.
_ROUNDING, _MOST_SEARCHED = 0.05, 1000
# An attribute of our own on an individual, which also outlives a copy or a change of its variables.
_TICKET = "ask_ticket"


class _Entry(NamedTuple):
    ask: int
    key: Hashable
    design: Individual


class Ledger:
    def __init__(self) -> None:
        # What has not been handed out of the first population. None until that is sampled.
        self.first: Batch | None = None
        # Somebody who takes turns at asking and telling has given up what a tell leaves out. Others may still tell it.
        self.takes_turns = True
        # Whether the last ask came back empty because the rest of the budget is out, and no value has come since.
        self.is_stuck = False
        self._out: dict[Any, _Entry] = {}
        self._given_up: dict[Any, _Entry] = {}
        # Whether a design that stands for none has been told while others were out.
        self.has_strays = False
        self._n_asks = self._n_tickets = self._last_answered = 0
        self._has_told = True
        # Evaluations that `n_eval` holds already and whose values are yet to be told.
        self._prepaid = 0

    @property
    def awaited(self) -> int:
        """The evaluations that will be counted when all that is out has been told."""
        return 0 if self.takes_turns else max(0, len(self._out) - self._prepaid)

    def outstanding(self) -> list[Individual]:
        return [each.design for each in self._out.values()]

    def prepay(self, count: int) -> None:
        self._prepaid += max(0, count)

    def note_ask(self, has_size: bool) -> None:
        if self.takes_turns and self._has_told:
            self._given_up |= self._out
            self._out = {}
            forget_oldest(self._given_up)
        self.takes_turns &= self._has_told and not has_size

    def hand_out(self, designs: Population) -> None:
        self._n_asks, self._has_told = self._n_asks + 1, False
        self._prepaid += sum(map(is_evaluated, designs))  # Start points may bring their values.
        for key, design in zip(keys_of(designs.get("X")), designs, strict=True):
            self._n_tickets += 1
            setattr(design, _TICKET, (self._n_tickets, key))
            self._out[self._n_tickets] = _Entry(self._n_asks, key, design)

    def tickets_of(self, told: Population, problem: Problem) -> list[int | None]:
        """Which design that is out each of `told` stands for, if any."""
        tickets: list[int | None] = []
        for individual in told:
            ticket, key = vars(individual).get(_TICKET, (None, None))
            entry = self._out.get(ticket) or self._given_up.get(ticket)
            tickets.append(ticket if entry and entry.key == key else None)
        if None in tickets:
            known, by_key = {*tickets}, defaultdict[Hashable, list[int]](list)
            for ticket, each in chain(self._given_up.items(), self._out.items()):
                by_key[each.key] += [ticket] * (ticket not in known)
            for row, key in enumerate(keys_of(told.get("X"))):
                tickets[row] = tickets[row] or (by_key[key].pop() if by_key[key] else None)
            known = {*tickets}
            left = {ticket: each for ticket, each in self._out.items() if ticket not in known}
            for row, individual in enumerate(told):
                tickets[row] = tickets[row] or _rounded(individual.X, left, problem)
        return tickets

    def take_back(self, told: Population, tickets: list[int | None]) -> int:
        """How many evaluations these add to the count."""
        asks = []
        for ticket, key, individual in zip(tickets, keys_of(told.get("X")), told, strict=True):
            if entry := self._out.pop(ticket, None) or self._given_up.pop(ticket, None):
                asks.append(entry.ask)
                inherit(individual, entry.design, is_unchanged=key == entry.key)
        if asks and min(asks) < self._n_asks and self.takes_turns:  # So they had not been given up after all.
            self._out, self._given_up = self._given_up | self._out, {}
        self.takes_turns &= not asks or self._n_asks == min(asks) != self._last_answered
        self.has_strays |= len(asks) < len(told) and bool(self._out)
        self._last_answered = max(asks, default=self._last_answered)
        self._has_told, self.is_stuck = True, self.is_stuck and not len(told)
        covered = min(self._prepaid, len(told))
        self._prepaid -= covered
        return len(told) - covered


def _rounded(x: Any, left: dict[Any, _Entry], problem: Problem) -> int | None:
    """The ticket of the design that `x` is a rounding of, which is taken from `left`."""
    tickets = list(islice(reversed(left), _MOST_SEARCHED))
    designs = [left[ticket].design.X for ticket in tickets]
    if tickets and mixed_variables(problem):
        gaps = np.array([_gap(x, each, mixed_variables(problem)) for each in designs])
    elif tickets and np.asarray(designs[0]).dtype.kind in "iuf" and problem.has_bounds():
        gaps = (np.abs(np.subtract(designs, x, dtype=float)) / np.maximum(problem.xu - problem.xl, 1e-300)).max(axis=1)
    else:
        return None
    if not gaps.min() <= _ROUNDING:
        return None
    ticket = tickets[gaps.argmin()]
    del left[ticket]
    return ticket


def _gap(x: Any, y: Any, variables: dict[Any, Any]) -> float:
    pairs: list[Any] = [(x[name], y[name], getattr(each, "bounds", (None,))) for name, each in variables.items()]
    return max(
        abs(a - b) / max(ends[1] - ends[0], 1e-300)
        if None not in ends and isinstance(a, Real)
        else 1.0 - np.array_equal(a, b)
        for a, b, ends in pairs
    )
