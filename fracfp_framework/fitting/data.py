"""What the columns mean: first passages or draws, under conditions."""

from collections.abc import Collection, Mapping
from enum import IntEnum
from functools import cached_property
from typing import Any

import numpy as np

from fracfp_framework.errors import FracfpError, suggest
from fracfp_framework.fitting.columns import columns_of, is_called, without_unit
from fracfp_framework.numerics.arrays import Array
from fracfp_framework.storage.tables import MISSING, TextTable

_KINDS = ("exit_time", "v")  # The column that tells which kind the rows are.
_ROLES = (*_KINDS, "side", "censored", "t")
_NAMED = 3  # Rows in a message.


class Outcome(IntEnum):
    """How a first passage ended. `ANY` stands for an exit whose side is unknown."""

    LEFT, RIGHT, KILLED, ANY, CENSORED = range(5)


_TRUTH = {"0": 0, "false": 0, "no": 0, "1": 1, "true": 1, "yes": 1}
_SIDES = {**_TRUTH, "left": Outcome.LEFT, "right": Outcome.RIGHT, "killed": Outcome.KILLED}


class Data:
    """The rows of a table, whose columns `renamed` gives the names that the model uses."""

    def __init__(self, data: Any, renamed: Mapping[str, str] | None) -> None:
        self._renamed = _checked({} if renamed is None else renamed)
        kinds = [kind for kind in _KINDS if kind in self._renamed] or list(_KINDS)
        self._columns = columns_of(data, [self._renamed.get(kind, kind) for kind in kinds])
        for name in self._renamed:
            self._require(name)
        if len(found := [kind for kind in kinds if self.has(kind)]) != 1:
            raise FracfpError(
                f"The data have {'both' if found else 'neither'} a column exit_time "
                f"{'and' if found else 'nor'} a column v. Say which to use, as in columns="
                f'{{"exit_time": "{self._columns.names[0] if self._columns.names else "rt"}"}}. '
                f"Their columns are: {', '.join(self._columns.names)}."
            )
        self.are_exits = found == ["exit_time"]
        #: The exit times, or the draws.
        self.values = self._times("exit_time") if self.are_exits else self.numbers("v")
        if not len(self.values):
            raise FracfpError("The data have no rows. Check how they were selected.")
        if self.has("censored") and not self.are_exits:
            raise FracfpError("The column censored needs exit times, and the rows are draws of v.")

    @cached_property
    def outcomes(self) -> Array:
        """Of first passages. A censored row needs no side."""
        rows = np.arange(len(self.values))
        outcomes = np.full(len(rows), Outcome.ANY)
        if self.has("censored"):
            censored = self._coded("censored", rows, _TRUTH, "true or false, or 1 or 0") == 1
            outcomes[censored], rows = Outcome.CENSORED, rows[~censored]
        if self.has("side"):
            outcomes[rows] = self._coded("side", rows, _SIDES, "left or right, or 0 or 1")
        return outcomes

    @cached_property
    def times(self) -> Array | None:
        """Of draws, unless they come from the steady state."""
        if self.are_exits or not self.has("t"):
            return None
        times = self._times("t")
        self._refuse("t", times == 0, "is 0", "A draw must be later than the start.")
        return times

    @property
    def other_names(self) -> list[str]:
        """Of the columns that may be conditions."""
        taken = [self._renamed.get(role, role) for role in _ROLES]
        own = (n for n in self._columns.names if not any(is_called(n, name) for name in taken))
        names = dict.fromkeys([*self._renamed, *map(without_unit, own)])
        return [name for name in names if name.isidentifier() and name not in _ROLES]

    def require_renamed_used(self, conditions: Collection[str]) -> None:
        """A misspelt role would leave its column out."""
        roles = ("exit_time", "side", "censored") if self.are_exits else ("v", "t")
        for name in self._renamed.keys() - {*roles, *conditions}:
            hint = suggest(name, [*roles, *conditions])
            raise FracfpError(
                f"columns has {name}, which these rows and this model don't use. {hint}"
            )

    def has(self, name: str) -> bool:
        return bool(self._matching(name))

    def numbers(self, name: str) -> Array:
        values = self._columns.numbers(self._require(name))
        self._refuse(name, np.isnan(values), "has a missing value", "Put a number there.")
        self._refuse(name, np.isinf(values), "is infinite", "Put a finite number there.")
        return values

    def rows(self, indices: Array) -> str:
        """The first few, in words."""
        named = ", ".join(self._columns.row(index) for index in np.sort(indices)[:_NAMED])
        return named + f" and {len(indices) - _NAMED} more" * (len(indices) > _NAMED)

    def _times(self, name: str) -> Array:
        times = self.numbers(name)
        self._refuse(name, times < 0, "has a negative time", "Correct it, or remove the row.")
        return times

    def _coded(self, name: str, rows: Array, codes: Mapping[str, int], takes: str) -> Array:
        cells = self._columns.cells(self._require(name))[rows]
        cells = cells if cells.dtype.kind in "fiub" else cells.astype(str)
        distinct, which = np.unique(cells, return_inverse=True)
        words = [_word(cell) for cell in distinct]
        for number, word in enumerate(words):
            if word not in codes:
                what = "a missing value" if word in (*MISSING, "<na>") else repr(word[:40])
                raise FracfpError(
                    f"The column {self._renamed.get(name, name)} has {what} in "
                    f"{self.rows(rows[which == number])}. For {name}, write {takes}."
                )
        return np.array([codes[word] for word in words], int)[which]

    def _refuse(self, name: str, faulty: Array, fault: str, way_out: str) -> None:
        if faulty.any():
            where = self.rows(np.flatnonzero(faulty))
            raise FracfpError(
                f"The column {self._renamed.get(name, name)} {fault} in {where}. {way_out}"
            )

    def _matching(self, name: str) -> list[int]:
        """A column that was renamed no longer has its own name."""
        if name not in self._renamed and name in _ROLES and name in self._renamed.values():
            return []
        wanted, names = self._renamed.get(name, name), list(enumerate(self._columns.names))
        exact = [n for n, own in names if own == wanted]
        return exact or [n for n, own in names if is_called(own, wanted)]

    def _require(self, name: str) -> int:
        found, wanted = self._matching(name), self._renamed.get(name, name)
        if len(found) > 1:
            raise FracfpError(f"The data have two columns {wanted}. Keep one.")
        if not found:
            swapped = f'Write it the other way round, as in columns={{"{wanted}": "{name}"}}.'
            names = self._columns.names
            hint = swapped if name in names and wanted in _ROLES else suggest(wanted, names)
            raise FracfpError(f"The data have no column {wanted}. {hint}")
        return found[0]


def _checked(renamed: Any) -> Mapping[str, str]:
    if not (isinstance(renamed, Mapping) and all(isinstance(key, str) for key in renamed)):
        raise FracfpError('columns takes a mapping, as in {"exit_time": "rt", "side": "correct"}.')
    return {name: str(own) for name, own in renamed.items()}


def _word(cell: Any) -> str:
    """In lower case, and with 1.0 as 1."""
    word = str(cell).strip().lower()
    is_plain = TextTable.is_number(word) and "d" not in word
    return f"{float(word.replace(',', '.')):g}" if is_plain else word
