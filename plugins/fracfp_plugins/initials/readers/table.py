"""A text table with a row for each point: columns v and f, and perhaps x and t."""

import re
from collections.abc import Sequence

import numpy as np

from fracfp_framework.toolkit import Array, TableRow, TextTable
from fracfp_plugins.initials.readers.selection import Reading, Selection, axis_of

_HEADER = "Name the columns in a first line, as in v,f or x,v,f."
_NOT_TEXT = "is neither NetCDF, .npz nor a text table. Save it as one of those."
_TOO_LONG = "Save it as .npz."


def read_table(selection: Selection) -> Reading:
    text = TextTable(selection.path, f"initial.path={selection.path}", _NOT_TEXT, _TOO_LONG)
    header, rows = _header_and_body(text.rows)
    if len(rows) < 2:
        raise selection.error(
            f"has {'only one row' if rows else 'no row'} of numbers, and is neither NetCDF, .npz "
            "nor a table with two or more rows of v and f. Separate the columns by commas, "
            "semicolons, tabs or spaces."
        )
    title = header if header and _may_be_title(header, selection) else None
    header = None if title else header
    if header is None and len(rows) == 2 and len(rows[0].cells) == len(rows[1].cells) > 4:
        pairs = zip(rows[0].cells, rows[1].cells, strict=True)  # np.savetxt(path, (v, f))
        rows = [rows[TextTable.is_number(pair[0])]._replace(cells=list(pair)) for pair in pairs]
    names, notices = _column_names(header, rows, selection)
    name = selection.name_among([n for n in dict.fromkeys(names) if n and not axis_of(n)])
    labels = [axis_of(n) or n for n in names]
    wanted = [*(axis for axis in "txv" if axis in labels), name]
    if twice := [label for label in wanted if labels.count(label) > 1]:
        raise selection.error(f"has two columns for {twice[0]}. Keep one.")
    for label in wanted:
        if _is_empty(labels.index(label), rows):
            raise selection.error(f"has no values in its column {label}. Put numbers there.")
    table = text.numbers(rows, [labels.index(label) for label in wanted])
    columns = dict(zip(wanted, table.T, strict=True))
    if header is None and not _ordered(columns["v"]) and _ordered(columns[name]):
        if not (title and axis_of(_name(title.cells[-1])) == "v"):
            raise selection.error(f"seems to have v in its second column. {_HEADER}")
        columns = {"v": columns[name], name: columns["v"]}
    elif title and _ordered(columns[name]):
        notices = [f"The first column of {selection.path} was taken as v. {_HEADER}"]
    lines = np.array([row.line for row in rows])
    if (t := columns.pop("t", None)) is None:
        selection.require_time(np.array([]), name)
    else:
        now = t == (times := np.unique(t))[selection.record_among(times, name)]
        columns, lines = {key: column[now] for key, column in columns.items()}, lines[now]
    return _on_grid(name, columns, lines, selection)._replace(notices=notices)


def _header_and_body(rows: Sequence[TableRow]) -> tuple[TableRow | None, list[TableRow]]:
    """The header is the last line above the numbers that names v, or else looks like one."""
    start = next((i for i, row in enumerate(rows) if _has_numbers(row)), len(rows))
    above, body = rows[:start], [row for row in rows[start:] if not row.is_comment]
    width = max([2, *(len(row.cells) for row in body[:2])])
    plain = [row for row in above if not row.is_comment and len(row.cells) > 1]
    named = [row for row in plain if _names_v(row)]
    named = named or [row for row in above if _names_v(row) and len(row.cells) == width]
    headers = named or [row for row in plain if len(row.cells) == width]
    return headers[-1] if headers else None, body


def _may_be_title(header: TableRow, selection: Selection) -> bool:
    """As "# Initial velocity" is: a comment without f, in which another word precedes an axis."""
    names = [_name(cell) for cell in header.cells]
    are_axes = [bool(axis_of(name)) for name in names]
    names_f = any(name.lower() == "f" or name == selection.variable for name in names)
    in_words = header.is_comment and header.separator == " "
    return in_words and not names_f and are_axes != sorted(are_axes, reverse=True)


def _is_empty(column: int, rows: Sequence[TableRow]) -> bool:
    return not any(row.cell(column) for row in rows)


def _has_numbers(row: TableRow) -> bool:
    """Also true for a row of data with a fault, which mustn't pass for a title."""
    found = [TextTable.is_number(cell) for cell in row.cells if cell]
    return not row.is_comment and not _names_v(row) and (found[0] or 2 * sum(found) >= len(found))


def _names_v(row: TableRow) -> bool:
    return any(axis_of(_name(cell)) == "v" for cell in row.cells)


def _name(cell: str) -> str:
    """An axis or f without what follows in brackets, as in v [m/s] or f(v)."""
    short = re.split(r"[(\[]", cell)[0].rstrip().strip("'")
    return short if axis_of(short) or short.lower() == "f" else cell


def _column_names(
    header: TableRow | None, rows: Sequence[TableRow], selection: Selection
) -> tuple[list[str], list[str]]:
    """The names, with v among them, and a notice if that is a guess."""
    width = len((header or max(rows[:2], key=lambda row: len(row.cells))).cells)
    for row in rows:
        if len(row.cells) > width:
            raise selection.error(
                f"has {len(row.cells)} cells in line {row.line}, where {width} are expected. "
                "Write decimals with a point, and give each column a name."
            )
    names = [_name(cell) for cell in header.cells] if header else [""] * width
    if header and _names_v(header):
        return names, []
    used = [i for i in range(width) if not _is_empty(i, rows)]
    if len(used) == 1:
        raise selection.error("has values in only one column. Give it v and f in each row.")
    if len(used) != 2 or any(map(axis_of, names)):
        raise selection.error(f"has {len(used)} columns, and none is named v. {_HEADER}")
    v, f = reversed(used) if names[used[0]].lower() == "f" else used
    guess = f"The column {names[v]} of {selection.path} was taken as v. If it is, name it v."
    names[v], names[f] = "v", names[f] or "f"
    return names, [guess] if header else []


def _ordered(values: Array) -> bool:
    return bool(np.all(np.diff(values) > 0) or np.all(np.diff(values) < 0))


def _on_grid(name: str, columns: dict[str, Array], lines: Array, selection: Selection) -> Reading:
    import xarray as xr

    f = columns.pop(name)
    axes = {axis: np.unique(column) for axis, column in columns.items()}
    shape = [len(values) for values in axes.values()]
    places = np.ravel_multi_index([np.searchsorted(axes[a], columns[a]) for a in axes], shape)
    order = places.argsort(kind="stable")
    if (repeats := np.flatnonzero(np.diff(places[order]) == 0)).size:
        first, second = order[repeats[0] :][:2]
        point = ", ".join(f"{axis}={column[first]:g}" for axis, column in columns.items())
        raise selection.error(
            f"gives {point} twice, in lines {lines[first]} and {lines[second]}. Keep one, or "
            "write more digits."
        )
    if len(f) < np.prod(shape):
        raise selection.error(
            f"has missing values: its {len(f)} rows don't fill a grid of {shape[0]} x by "
            f"{shape[1]} v. Give a row for each pair."
        )
    return Reading(xr.DataArray(f[order].reshape(shape), axes, list(axes), name))
