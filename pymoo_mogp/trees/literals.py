"""The constants that a piece of a formula may stand for."""

import ast
import math
import re
import warnings
from collections.abc import Hashable, Sequence
from typing import NamedTuple

from pymoo_mogp.trees.constants import warn_if_rounded
from pymoo_mogp.trees.grammar import Symbol
from pymoo_mogp.trees.nodes import CONSTANTS

_TEXT = re.compile(r"""b?(?:'(?:[^'\\\n]|\\.)*+'|"(?:[^"\\\n]|\\.)*+")""")
_GOES_ON = re.compile(r"[\w.]")


class Reading(NamedTuple):
    """One way to take a node. Of those that fit, the parser takes the one that is least far from what was written."""

    distance: int
    symbol: int
    value: float = 0.0


Readings = dict[Hashable, Reading]  # By the type that the node then has.


class Literals:
    def __init__(self, layout: Sequence[Symbol], scope: str) -> None:
        self.symbols = {index: s for index, s in enumerate(layout) if s.opcode in CONSTANTS and s.scope == scope}
        labels = [label for symbol in self.symbols.values() for label in symbol.meaning.labels]
        if any(symbol.meaning.number_type is bool for symbol in self.symbols.values()):
            labels += ["True", "False"]
        self._labels, self._lengths = set(labels), sorted({*map(len, labels)}, reverse=True)

    def label_at(self, text: str, start: int) -> tuple[str, int] | None:
        """The label of the constant that begins there, if it is no plain number, and its end. Any text counts."""
        if match := _TEXT.match(text, start):
            try:
                with warnings.catch_warnings(action="ignore"):
                    return repr(ast.literal_eval(match[0])), match.end()
            except (SyntaxError, ValueError):
                return match[0], match.end()
        for length in self._lengths:
            if (label := text[start : start + length]) in self._labels and not _GOES_ON.match(text, start + length):
                return label, start + len(label)
        return None

    def of_label(self, label: str) -> Readings:
        readings: Readings = {}
        for index, symbol in self.symbols.items():
            source, truth = symbol.meaning, float(label == "True")
            if label in source.place_of_label:
                readings[symbol.returns] = Reading(0, index, float(source.place_of_label[label]))
            elif label in ("True", "False") and source.number_type is bool and not source.lacks(truth):
                readings[symbol.returns] = Reading(0, index, truth)
        return readings

    def of_number(self, value: float, written: str) -> Readings:
        """1 is rather an int, and 1.0 a float."""
        readings, likeliest = self.of_label(written), int if written.lstrip("+-").isdigit() else float
        for index, symbol in self.symbols.items():
            if not symbol.meaning.lacks(value):
                if likeliest is symbol.meaning.number_type is int and math.isfinite(value):
                    warn_if_rounded(int(written))
                distance = 2 if symbol.meaning.number_type is bool else symbol.meaning.number_type is not likeliest
                reading = Reading(distance, index, value)
                readings[symbol.returns] = min(readings.get(symbol.returns, reading), reading)
        return readings

    def why_not(self, value: float, wanted: Hashable) -> str | None:
        """Why a number is no constant of this type, if there are any."""
        return next((s.meaning.lacks(value) for s in self.symbols.values() if s.returns == wanted), None)

    def listing(self) -> str:
        listings = dict.fromkeys(s.meaning.listing() for s in self.symbols.values() if s.meaning.objects)
        return f"the set has {'; '.join(listings)}" if listings else "the set has only numbers" * bool(self.symbols)
