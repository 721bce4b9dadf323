"""Named columns, from a text table or from arrays, whose faults are told with their rows."""

import re
from collections.abc import Collection, Mapping
from os import PathLike
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from fracfp_framework.errors import FracfpError, notice
from fracfp_framework.numerics.arrays import Array
from fracfp_framework.storage.tables import TableRow, TextTable

_UNIT = re.compile(r"\s*(\([^()]*\)|\[[^][]*\])$")  # As in "rt (s)".
_LOAD_IT = "Load it yourself, and give its columns as a DataFrame or a mapping."


class Columns(Protocol):
    """The columns are counted in the order of their `names`, and the rows from 0."""

    names: list[str]

    def numbers(self, column: int) -> Array:
        """Refused unless each cell holds a number."""

    def cells(self, column: int) -> Array:
        """As they are: text, numbers or truth values."""

    def row(self, index: int) -> str:
        """Words by which the user can find it."""


def columns_of(data: Any, expected: Collection[str]) -> Columns:
    """A table's header is the line that has one of the `expected` names."""
    if isinstance(data, str | PathLike):
        return _FileColumns(Path(data).expanduser(), expected)
    if hasattr(data, "data_vars"):
        return _ArrayColumns(_flattened(data))
    if hasattr(data, "columns") and hasattr(data, "index"):
        return _ArrayColumns(list(data.items()), data.index)
    if isinstance(data, Mapping):
        return _ArrayColumns(list(data.items()))
    raise FracfpError(
        f"data got a {type(data).__name__}, and takes a DataFrame, a Dataset, the path of a table, "
        'or a mapping such as {"exit_time": times} or {"v": samples}.'
    )


def without_unit(name: str) -> str:
    return _UNIT.sub("", name.strip())


def is_called(name: str, wanted: str) -> bool:
    """A unit doesn't count, and nor does the case of a word. But T is not t."""
    plain = without_unit(name)
    return wanted in (name, plain) or (len(wanted) > 1 and plain.lower() == wanted.lower())


class _FileColumns:
    def __init__(self, path: Path, expected: Collection[str]) -> None:
        not_text = f"is not a text table. Save it as CSV. Or: {_LOAD_IT}"
        try:
            self._table = TextTable(path, str(path), not_text, _LOAD_IT)
        except OSError as error:
            raise FracfpError(f"{path} can't be read: {error.strerror}. Check the path.") from None
        self._path, header = path, _header(self._table.rows, expected)
        if header is None:
            raise FracfpError(f"{path} has no line with the names of its columns. Put one first.")
        self.names = header.cells
        below = [row for row in self._table.rows if row.line > header.line]
        self._rows = [row for row in below if not row.is_comment]
        if not self._rows:
            raise FracfpError(f"{path} has no rows of data. Write or copy it again.")
        self._require_widths()
        self._tell_of_skipped_lines(below)

    def numbers(self, column: int) -> Array:
        return self._table.numbers(self._rows, [column])[:, 0]

    def cells(self, column: int) -> Array:
        return np.array([row.cell(column) for row in self._rows])

    def row(self, index: int) -> str:
        return f"line {self._rows[index].line} of {self._path}"

    def _require_widths(self) -> None:
        """Between spaces, a cell that is left out would shift the others."""
        width = len(self.names)
        for row in self._rows:
            if len(row.cells) > width or (row.separator == " " and len(row.cells) < width):
                raise FracfpError(
                    f"{self._path} has {len(row.cells)} cells in line {row.line}, where {width} "
                    "are expected. Fill each cell, write decimals with a point, and give each "
                    "column a name."
                )

    def _tell_of_skipped_lines(self, below: list[TableRow]) -> None:
        width = len(self.names)
        for row in below:
            if row.is_comment and len(row.cells) == width and _has_numbers(row):
                notice(f"Line {row.line} of {self._path} starts like a comment, and is left out.")
        if width == 1 and (gaps := np.flatnonzero(np.diff([row.line for row in below]) > 1)).size:
            notice(f"Line {below[gaps[0]].line + 1} of {self._path} is empty, and is left out.")


def _header(rows: list[TableRow], expected: Collection[str]) -> TableRow | None:
    """The first line with an expected name, or such a comment, or else what looks like a header."""

    def is_named(row: TableRow) -> bool:
        return any(is_called(cell, name) for cell in row.cells for name in expected)

    if plain := next((row for row in rows if not row.is_comment and is_named(row)), None):
        return plain
    start = next((n for n, r in enumerate(rows) if not r.is_comment and _has_numbers(r)), None)
    above = rows[:start]
    found = [row for row in above if not row.is_comment and len(row.cells) > 1]
    found = found or [row for row in above if is_named(row)] or above
    return found[-1] if found else None


def _has_numbers(row: TableRow) -> bool:
    return any(map(TextTable.is_number, row.cells))


class _ArrayColumns:
    """One value in place of a column holds for every row."""

    def __init__(self, items: list[tuple[Any, Any]], labels: Any = None) -> None:
        self.names, self._labels = [str(name) for name, _ in items], labels
        self._values = [
            np.ma.asanyarray(values) if np.ma.is_masked(values) else np.asarray(values)
            for _, values in items
        ]
        self._count = next((len(values) for values in self._values if values.ndim), 1)

    def numbers(self, column: int) -> Array:
        cells = self.cells(column)
        if cells.dtype.kind in "fiub":
            return cells.astype(float)
        return np.array([self._number(cell, n, column) for n, cell in enumerate(cells)])

    def cells(self, column: int) -> Array:
        values = self._values[column]
        if values.shape not in ((), (self._count,)):
            raise FracfpError(
                f"The column {self.names[column]} has the shape {values.shape}, and the first has "
                f"{self._count} rows. Give each column one value for each row."
            )
        if np.ma.is_masked(values):
            values = np.where(np.ma.getmaskarray(values), np.nan, values)
        return np.broadcast_to(values, self._count)

    def row(self, index: int) -> str:
        return f"row {index if self._labels is None else self._labels[index]}"

    def _number(self, cell: Any, index: int, column: int) -> float:
        try:
            if not isinstance(cell, complex | np.timedelta64 | np.datetime64):
                return float(cell)
        except (TypeError, ValueError):
            pass
        raise FracfpError(
            f"The column {self.names[column]} has {str(cell)[:40]!r} in {self.row(index)}, which "
            "isn't a number. Put a number there."
        )


def _flattened(dataset: Any) -> list[tuple[Any, Any]]:
    """A row for each combination of its dimensions, as `to_dataframe` gives them."""
    sizes = dict(dataset.sizes)
    return [(name, one.set_dims(sizes).values.ravel()) for name, one in dataset.variables.items()]
