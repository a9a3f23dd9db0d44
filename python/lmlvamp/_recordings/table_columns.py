# SPDX-License-Identifier: GPL-3.0-or-later
"""Works out, from the head of a CSV file, which columns hold the samples.

Headings of I and Q settle it. Without them, two columns of numbers are as often something else:
an axis and one value, magnitude and phase, or the two halves of a number with a decimal comma.
"""

import csv
import re
import unicodedata
from typing import NamedTuple

import numpy as np

from .._base.units import short
from .layout import Request, hertz
from .source import Source

_MAX_TITLE = 100  # lines above the first sample
HEAD_LINES = _MAX_TITLE + 2000
_FEWEST_ROWS = 16  # that can show what a column is
_DELIMITERS = ";\t|, "  # where another divides numbers, a comma among them is a decimal comma
_NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?")
_MISSING = re.compile(r"[-+]?(nan|inf)|#?n/?a|#[a-z/0]+[!?]", re.IGNORECASE)
_NAMES = [r"i|re|real|in.?phase", r"q|im|imag|imaginary|quad|quadrature"]
_INDEX = r"^(index|idx|unnamed: ?0)$"
_TIME = r"^(t|time|timestamp|seconds?)(?![a-z])"
_FREQUENCY = r"freq|^f$|(?<![a-z])[kmg]?hz"
_POLAR = r"(?<![a-z])(?<!in.)(phase|angle|arg|mag|magnitude|abs|deg|rad|dbm?)(?![a-z])"
# A code page's micro sign is not UTF-8, and comes as the replacement character.
_SECONDS = {"ms": 1e-3, "[u\u00b5\u03bc\ufffd]s": 1e-6, "ns": 1e-9, "s|secs?|seconds?": 1}
_HEAD_THEM = "head the two columns with I and Q"

Line = tuple[int, str]


class Table(NamedTuple):
    delimiter: str
    columns: list[int]  # of I and Q, or of real samples
    width: int
    header: list[str]
    rate: float | None = None  # in Hz, from a column of time


def cells_of(line: str, delimiter: str) -> list[str]:
    """Without the empty cells at the end. An empty `delimiter` stands for one column."""
    if not delimiter:
        return [line.rstrip(",").strip(';|"\t ')]
    if delimiter == " ":
        return [cell.strip('"') for cell in line.split()]
    cells = line.split(delimiter)
    if '"' in line:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def number_in(cell: str) -> float:
    """NaN if the cell is no number."""
    return float(cell.replace(",", ".")) if _NUMBER.fullmatch(cell) else np.nan


def find_table(request: Request, source: Source, head: list[Line]) -> tuple[Table, list[Line]]:
    """Also returns the part of `head` from the first sample on."""
    lines = [line for _, line in head]
    start, delimiter = _one_column(request, source, lines) or _first_row(source, lines)
    rows = [cells_of(line, delimiter) for line in lines[start:]]
    if len(rows) > 1 and _is_pandas_header(*rows[:2]):
        start, rows = start + 1, rows[1:]
    elif start:
        _check_title(request, source, lines[start - 1], delimiter)
    header, columns = _named_columns(lines[:start], delimiter)
    numeric = [at for at, cell in enumerate(rows[0]) if _NUMBER.fullmatch(cell)]
    width = max(len(header), len(rows[0]) * (not columns))
    names = _headings(lines[:start], delimiter, width)
    values = {at: _column(rows, at) for at in numeric if at < width and at not in columns}
    axes = [at for at in values if _is_axis(names[at], values[at])] if delimiter else []
    for at in axes:
        if re.search(_FREQUENCY, names[at].lower()):
            raise source.error(f"the column {names[at]!r:.40} makes this a spectrum, not samples")
    if not columns:
        columns = [at for at in numeric if at not in axes]
        if not 0 < len(columns) < 3:
            raise source.error(
                f"line {head[start][0]} has {len(numeric)} numbers; "
                "keep two columns, or head the right two with I and Q"
            )
        _check_unnamed(request, source, names, columns, axes, values[columns[0]])
        if [rows[0][at] for at in columns] == ["0", "1"] and not any(names):  # as pandas heads it
            request.warn(source, "taking the first row, 0 and 1, for a sample, not a header")
    if request.type and request.type.parts != len(columns):
        held = "one real-valued column" if len(columns) == 1 else "I and Q"
        raise source.error(f"this CSV is read as {held}, so --format {request.type.name} is wrong")
    rate = next(filter(None, (_rate(names[at], values[at]) for at in axes)), None)
    if rate and not request.rate:
        request.warn(source, f"taking --rate {short(rate)} from the column of time")
    return Table(delimiter, columns, width, header, rate), head[start:]


def _one_column(request: Request, source: Source, lines: list[str]) -> tuple[int, str] | None:
    """As `_first_row`, if the rows hold one number each. "12,34" may be one number or two."""
    cells = [cells_of(line, "")[0] for line in lines]
    numbers = [at for at, cell in enumerate(cells) if _NUMBER.fullmatch(cell)]
    if not numbers or numbers[0] >= _MAX_TITLE or len(numbers) < 0.9 * (len(lines) - numbers[0]):
        return None
    start, real = numbers[0], request.type and request.type.real
    split = [row for at in numbers if len(row := cells_of(lines[at], ",")) == 2]
    if 2 * len(split) > len(numbers):
        counted = len(split) > 2 and (np.diff(_column(split, 0)) == 1).all()
        if counted or _named_columns(lines[:start], ",")[1]:
            return None
        # Unsigned counts have no sign, leading zero or exponent.
        fractions = any(re.match(r"-|.*,0[0-9]|.*[eE]", cells[at]) for at in numbers)
        if not real and (not fractions or (request.type and request.type.kind == "u")):
            return None
    if not real:
        raise source.error(
            f"the data is one column{', with decimal commas' * bool(split)}, not I and Q; "
            f"add --format rf32 if it is real-valued{f', or else {_HEAD_THEM}' * bool(split)}"
        )
    return start, ""


def _first_row(source: Source, lines: list[str]) -> tuple[int, str]:
    """Skips titles and comments, to the first row of numbers. Returns its place and delimiter."""
    for start, line in enumerate(lines[:_MAX_TITLE]):
        for delimiter in _DELIMITERS:
            cells = cells_of(line, delimiter)
            numeric = [at for at, cell in enumerate(cells) if _NUMBER.fullmatch(cell)]
            filled = [at for at, cell in enumerate(cells) if cell]
            named = _named_columns(lines[:start], delimiter)[1]
            if set(named) & set(numeric) or len(numeric) > 1 and numeric == filled:
                return start, delimiter
    raise source.error(f"no row of two numbers, I and Q, is among the first {_MAX_TITLE} lines")


def _is_pandas_header(row: list[str], below: list[str]) -> bool:
    """Over its index, pandas leaves a cell empty; it numbers columns that have no names."""
    return row == ["", *map(str, range(len(row) - 1))] and any(below[:1])


def _check_title(request: Request, source: Source, line: str, delimiter: str) -> None:
    """A broken first sample must not pass for a title: all the rest would be one sample early."""
    cells = cells_of(unicodedata.normalize("NFKC", line), delimiter)
    if cells == ["", "0"]:  # pandas' header over one column
        return
    if _NUMBER.fullmatch(next(filter(None, cells), "")) or any(map(_MISSING.fullmatch, cells)):
        raise source.error(f"the row {line[:40]!r} is not {'two numbers' if delimiter else 'one'}")
    if any(map(_NUMBER.fullmatch, cells)) and not line.startswith(("#", "%")):
        request.warn(source, f"taking the row {line[:40]!r} for a title")


def _named_columns(above: list[str], delimiter: str) -> tuple[list[str], list[int]]:
    for line in reversed(above):
        header = cells_of(line.lstrip("#% "), delimiter)
        found = [
            [at for at, cell in enumerate(header) if re.match(rf"({name})(?![a-z])", cell.lower())]
            for name in _NAMES
        ]
        if [len(columns) for columns in found] == [1, 1]:
            return header, found[0] + found[1]
    return [], []


def _headings(above: list[str], delimiter: str, width: int) -> list[str]:
    """What stands over each column: its name, and perhaps its unit in a row of their own."""
    names = [""] * width
    for line in reversed(above[-2:]):
        cells = cells_of(line.lstrip("#% "), delimiter)
        if len(cells) != width or cells[0] and any(map(_NUMBER.fullmatch, cells)):
            break
        names = [f"{cell} {name}".strip() for cell, name in zip(cells, names, strict=True)]
    return [names[0] or "index" * any(names), *names[1:]]


def _column(rows: list[list[str]], at: int) -> np.ndarray:
    values = np.array([number_in(row[at]) for row in rows if at < len(row)])
    return values[np.isfinite(values)]


def _is_axis(name: str, values: np.ndarray) -> bool:
    """Whether a column counts the rows or their time. No signal goes one way for so long."""
    steps = np.sign(np.diff(values))
    one_way = abs(steps.sum()) == np.count_nonzero(steps) >= max(_FEWEST_ROWS, len(values) / 100)
    return bool(one_way or re.search(f"{_INDEX}|{_TIME}", name.lower()))


def _check_unnamed(
    request: Request,
    source: Source,
    names: list[str],
    columns: list[int],
    axes: list[int],
    first: np.ndarray,
) -> None:
    """Refuses columns that are not samples, and says so where taking them is a guess."""
    own = [names[at] for at in columns]
    labels = [repr(names[at][:40]) if names[at] else f"column {at + 1}" for at in columns]
    taking = f"taking {' and '.join(labels)} for"
    unsigned = request.type and request.type.kind == "u"
    if len(columns) == 1:
        if not request.type:
            request.warn(source, f"{taking} real-valued samples, beside an index or a time")
    elif any(re.search(_POLAR, name.lower()) for name in own):
        raise source.error(
            f"{' and '.join(labels)} look like magnitude and phase; convert them to I and Q"
        )
    elif len(first) >= _FEWEST_ROWS and first.min() >= 0 < np.ptp(first) and not unsigned:
        request.warn(
            source,
            f"{taking} I and Q, but the first is never negative, as with magnitude and phase, "
            f"or decimal commas; if they are right, {_HEAD_THEM}",
        )
    elif (axes or any(own)) and own != ["0", "1"]:
        request.warn(source, f"{taking} I and Q; to be sure, {_HEAD_THEM}")


def _rate(name: str, times: np.ndarray) -> float | None:
    """In Hz, if the heading has a unit of time and no row is a whole step off an even pace."""
    for unit, seconds in _SECONDS.items():
        if re.search(rf"(?<![^\W_])({unit})(?![^\W_])", name.lower()) and len(times) > 1:
            index = np.arange(len(times)) - (len(times) - 1) / 2
            with np.errstate(all="ignore"):
                times = times - times.mean()
                step = index @ times / (index @ index)
                even = abs(times - step * index).max() < step
                return hertz(float(f"{1 / (step * seconds):.6g}")) if even else None
    return None
