"""Text as people, spreadsheets and np.savetxt write it, split into cells and read as numbers."""

import csv
import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fracfp_framework.errors import FracfpError
from fracfp_framework.numerics.arrays import Array

#: Text takes some twenty times its size in memory while it is read.
MAX_BYTES = 50_000_000
#: A million rows take ten seconds to read. A table of 1024 x by 1025 v still fits.
MAX_LINES, MAX_CELLS = 1_200_000, 6_000_000
#: This many lines, spread over the file, decide by their starts what separates its cells.
_SAMPLE, _START = 200, 2000

_SEPARATORS = (";", "\t", ",", " ")
#: A spreadsheet's error, such as #N/A or #REF!, starts like a comment but stands for a value.
_COMMENT = re.compile(r"""\s*"?(?!#(N/A|[A-Z/0]+[!?])|##+"?[,;\t])(#|%|!|//)+""")
_NUMBER = re.compile(r"[-+]?(\d+(\.\d*|,\d+)?|[.,]\d+)([ed][-+]?\d+)?", re.ASCII | re.IGNORECASE)
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[,.]\d{3}")
_REMARK = re.compile(r"\s#(\s|$)")
_UNIT = re.compile(r"(?<=[^\W\d]) (\([^()]*\)|\[[^][]*\])")  # As in "v (m/s)".
MISSING = ("", "nan", "na", "n/a", "#n/a", "null", "none", "-", "--")
#: A typeset minus, spaces that don't break, and marks that can't be seen.
_PLAIN = str.maketrans("\u2212\u2013\xa0\u202f\u2009", "--   ", "\ufeff\u200b\x1a")
_AS_PYTHON = str.maketrans(",dD", ".ee")


class TableRow(NamedTuple):
    """A line of a `TextTable`.

    Parameters
    ----------
    line
        Its number in the file, from 1.
    cells
        As text, without the empty ones at its end.
    separator
        What parts them.
    is_comment
        Whether it starts with #, %, ! or //.
    """

    line: int
    cells: list[str]
    separator: str
    is_comment: bool = False

    def cell(self, column: int) -> str:
        """That cell, which is empty if the row ends before it."""
        return self.cells[column] if column < len(self.cells) else ""


class TextTable:
    """A table in a text file, in any encoding and with any separator and decimal mark.

    Parameters
    ----------
    path
        The file.
    name
        What the errors call it.
    not_text
        What they say after that name, if the file holds no text.
    too_long
        What they advise if it passes a limit on its size.

    Attributes
    ----------
    rows
        The lines that aren't blank.
    """

    def __init__(self, path: Path, name: str, not_text: str, too_long: str) -> None:
        self._path, self._name, self._not_text, self._too_long = path, name, not_text, too_long
        self.rows = self._read()

    @staticmethod
    def is_number(cell: str) -> bool:
        """Whether it is written as one, with a decimal point or comma."""
        return bool(_NUMBER.fullmatch(cell))

    def numbers(self, rows: Sequence[TableRow], columns: Sequence[int]) -> Array:
        """Those columns as an array, whose decimals all have points or all have commas."""
        cells = [(row.line, row.cell(i)) for row in rows for i in columns]
        for line, cell in cells:
            if cell.lower() in MISSING:
                raise self._error(f"has a missing value in line {line}. Put a number there.")
            if not self.is_number(cell):
                raise self._error(
                    f"has {cell[:40]!r} in line {line}, which isn't a number. Write numbers as in "
                    "-1.5e-3, and start other lines with #."
                )
        self._require_one_reading(cells, rows[0].separator)
        values = [float(cell.translate(_AS_PYTHON)) for _, cell in cells]
        return np.reshape(values, (len(rows), len(columns)))

    def _read(self) -> list[TableRow]:
        text = self._text().replace("\r\n", "\n").replace("\r", "\n")
        too_long = f"passes the limit of {MAX_LINES} lines or {MAX_CELLS} cells. {self._too_long}"
        if text.count("\n") > MAX_LINES:
            raise self._error(too_long)
        lines = text.split("\n")
        sample = [line.strip(" ")[:_START] for line in lines[:: len(lines) // _SAMPLE + 1]]
        separator = max(_SEPARATORS, key=lambda separator: _score(sample, separator))
        separator = "\t" if separator == " " and _has_tabbed_cells(sample) else separator
        rows, count = [], 0
        for number, line in enumerate(lines, start=1):
            if comment := _COMMENT.match(line):  # It may name the columns, as in "# columns: v f".
                words = line[comment.end() :].rpartition(":")[2]
                by_spaces = TableRow(number, _split(words.replace(",", " "), " "), " ", True)
                row = TableRow(number, _split(words, separator), separator, True)
                row = by_spaces if len(by_spaces.cells) > len(row.cells) else row
            else:
                row = TableRow(number, _split(_REMARK.split(line)[0], separator), separator)
            if (count := count + len(row.cells)) > MAX_CELLS:
                raise self._error(too_long)
            if row.cells:
                rows.append(row)
        return _without_row_names(rows, lines)

    def _require_one_reading(self, cells: Sequence[tuple[int, str]], separator: str) -> None:
        """Where semicolons or tabs part the cells, a point too may stand between thousands."""
        commas, points = ([(line, cell) for line, cell in cells if mark in cell] for mark in ",.")
        marked = commas or (points if separator in ";\t" else [])
        beside = f", beside {points[0][1]} in line {points[0][0]}" if commas and points else ""
        if marked and (beside or all(_THOUSANDS.fullmatch(cell) for _, cell in marked)):
            raise self._error(
                f"has {marked[0][1]} in line {marked[0][0]}{beside}, so a "
                f"{'comma' if commas else 'point'} may mark decimals or thousands. Write "
                "decimals with a point and a further digit, as in 1.5000, and thousands without a "
                "separator."
            )

    def _text(self) -> str:
        with self._path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
        encoding = json.detect_encoding(data)  # UTF-8, UTF-16 or UTF-32, with or without a mark.
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:  # Numbers are the same in all code pages.
            text = data.decode("cp1252", errors="replace")
        if "\0" in text:
            raise self._error(self._not_text)
        if len(data) > MAX_BYTES:
            raise self._error(f"passes the limit of {MAX_BYTES} bytes for text. {self._too_long}")
        return text.translate(_PLAIN)

    def _error(self, reason: str) -> FracfpError:
        return FracfpError(f"{self._name} {reason}")


def _without_row_names(rows: list[TableRow], lines: Sequence[str]) -> list[TableRow]:
    """R's write.table starts each row with a name, in quotes or counted, that the header lacks."""
    plain = [row for row in rows if not row.is_comment]
    if len(plain) < 2 or any(map(TextTable.is_number, plain[0].cells)):
        return rows
    header, *body = plain
    for number, row in enumerate(body, start=1):
        counted = row.cells[0] == str(number) and row.separator != ","  # Or it has decimal commas.
        named = counted or lines[row.line - 1].startswith('"')
        if not named or len(row.cells) != len(header.cells) + 1:
            return rows
    return [header, *(row._replace(cells=row.cells[1:]) for row in body)]


def _score(lines: Sequence[str], separator: str) -> tuple[float, int]:
    """How well a separator splits lines into nothing but numbers, or at least a number off them."""
    score, parted = 0.0, 0
    for line in lines:
        cells = _split(line.partition("#")[0], separator)
        if (count := sum(map(TextTable.is_number, cells))) > 1:
            score += count / len(cells)
        parted += count > 0 and separator in line
    return score, parted


def _has_tabbed_cells(lines: Sequence[str]) -> bool:
    """Whether tabs part cells, which may be empty or hold spaces, and don't just align them."""
    rows = [line.split("\t") for line in lines if line and not _COMMENT.match(line)]
    is_even = len({len(row) for row in rows}) == 1
    return is_even and any(map(all, rows)) and _score(lines, "\t")[0] > 0


def _split(line: str, separator: str) -> list[str]:
    """Without the empty cells at the end."""
    if separator == " ":
        line = _UNIT.sub("", " ".join(line.split()))
    if '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        cells = line.split(separator)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells
