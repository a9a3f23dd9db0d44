# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads CSV of I and Q as spreadsheets save it. It is converted once, into a scratch file."""

import codecs
import csv
import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._base.text import encoding_of
from .layout import Layout, Request
from .sample_types import CF32, SampleType
from .source import Source

_MAX_LINE = 4096  # characters
_MAX_TITLE = 100  # lines above the first sample
_BLOCK = 1 << 16  # bytes
_NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?")
_MISSING = re.compile(r"[-+]?(nan|inf)|#?n/?a|#[a-z/0]+[!?]", re.IGNORECASE)
_NAMES = [r"i|re|real|in.?phase", r"q|im|imag|imaginary|quadrature"]
_TYPOGRAPHY = str.maketrans({"\u2212": "-", "\u2013": "-", "\ufeff": "", "\u200b": "", "\x1a": ""})

Line = tuple[int, str]


class _Table(NamedTuple):
    delimiter: str
    columns: list[int]  # of I and Q
    width: int
    header: list[str]


def read(request: Request, source: Source) -> Layout:
    """The numbers are amplitudes, or counts if --format names an integer type."""
    if request.type and request.type.real:
        raise source.error(f"CSV is read as I and Q, not as the real-valued {request.type.name}")
    sample_type = request.type if request.type and request.type.kind != "f" else CF32
    if sample_type.width == 24:
        raise source.error("CSV cannot be read as 24-bit counts; leave out --format")
    lines = _lines(source)
    table, first = _find_table(request, source, lines)
    scratch = request.scratch()
    pairs = _pairs(source, table, itertools.chain([first], lines), sample_type)
    while block := list(itertools.islice(pairs, 8192)):
        scratch.write(np.array(block).astype(sample_type.dtype).data)
    return Layout("CSV", Source(scratch, source.name, scratch.tell()), sample_type)


def _lines(source: Source) -> Iterator[Line]:
    """Numbered lines, without the blank ones. Only digits matter, so a code page does not."""
    decoder = codecs.getincrementaldecoder(encoding_of(source.peek(0, 4)))("replace")
    rest, number = "", 0
    for offset in itertools.count(0, _BLOCK):
        block = source.peek(offset, _BLOCK)
        text = rest + decoder.decode(block, final=not block).translate(_TYPOGRAPHY)
        lines = re.split(r"\r\n|\n|\r(?!\Z)", text)
        rest = lines.pop() if block else ""
        for line in lines:
            number += 1
            if len(line) > _MAX_LINE:
                raise source.error(f"line {number} is over {_MAX_LINE} characters long")
            if line.strip().strip(',;|"\t '):
                yield number, line.rstrip("\r")
        if len(rest) > _MAX_LINE:
            raise source.error(f"line {number + 1} is over {_MAX_LINE} characters long")
        if not block:
            return


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return [cell.strip('"') for cell in line.split()]
    cells = line.split(delimiter)
    if '"' in line:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _find_table(request: Request, source: Source, lines: Iterator[Line]) -> tuple[_Table, Line]:
    """Skips titles and comments, down to the first row that has numbers for I and Q."""
    above: list[str] = []
    lone = False
    for number, line in itertools.islice(lines, _MAX_TITLE):
        # Where another delimiter divides numbers, a comma among them is a decimal comma.
        for delimiter in ";\t|, ":
            cells = _cells(line, delimiter)
            numeric = [at for at, cell in enumerate(cells) if _NUMBER.fullmatch(cell)]
            filled = [at for at, cell in enumerate(cells) if cell]
            header, named = _named_columns(above, delimiter)
            if named and set(named) & set(numeric) or len(numeric) > 1 and numeric == filled:
                if not named and len(numeric) > 2:
                    raise source.error(
                        f"line {number} has {len(numeric)} numbers; "
                        "keep two columns, or head the right two with I and Q"
                    )
                _check_title(request, source, above[-1] if above else "", delimiter)
                if not named and [cells[at] for at in numeric] == ["0", "1"]:  # as pandas heads it
                    request.warn(
                        source, "taking the first row, 0 and 1, for a sample, not a header"
                    )
                width = len(header or cells)
                return _Table(delimiter, named or numeric, width, header), (number, line)
        lone = lone or bool(_NUMBER.fullmatch(line.strip(',;"\t ')))
        above.append(line)
    if lone:
        raise source.error("the data is real-valued, not I/Q; CSV needs a column for each")
    raise source.error(f"no row of two numbers, I and Q, is among the first {_MAX_TITLE} lines")


def _check_title(request: Request, source: Source, line: str, delimiter: str) -> None:
    """A broken first sample must not pass for a title: all the rest would be one sample early."""
    cells = _cells(line, delimiter)
    if any(map(_NUMBER.fullmatch, cells[:1])) or any(map(_MISSING.fullmatch, cells)):
        raise source.error(f"the row {line[:40]!r} is not two numbers")
    if any(map(_NUMBER.fullmatch, cells)) and not line.startswith(("#", "%")):
        request.warn(source, f"taking the row {line[:40]!r} for a title")


def _named_columns(above: list[str], delimiter: str) -> tuple[list[str], list[int]]:
    for line in reversed(above):
        header = _cells(line.lstrip("#% "), delimiter)
        found = [
            [at for at, cell in enumerate(header) if re.match(rf"({name})(?![a-z])", cell.lower())]
            for name in _NAMES
        ]
        if [len(columns) for columns in found] == [1, 1]:
            return header, found[0] + found[1]
    return [], []


def _pairs(
    source: Source, table: _Table, lines: Iterator[Line], sample_type: SampleType
) -> Iterator[list[float]]:
    counts = sample_type.kind != "f"
    limits = np.iinfo(sample_type.dtype) if counts else np.finfo(np.float32)
    lowest, highest = float(limits.min), float(limits.max)
    for number, line in lines:
        cells = _cells(line, table.delimiter)
        if cells == table.header or line.lstrip().startswith(("# ", "% ")):
            continue
        if not max(table.columns) < len(cells) <= table.width:
            raise source.error(f"line {number} is not {table.width} columns: {line[:40]!r}")
        pair = []
        for column in table.columns:
            cell = cells[column]
            value = float(cell.replace(",", ".")) if _NUMBER.fullmatch(cell) else np.nan
            if not lowest <= value <= highest or (counts and value % 1):
                expected = f"a {sample_type.name} count" if counts else "a number"
                raise source.error(f"line {number}: {cell[:40]!r} is not {expected}")
            pair.append(value)
        yield pair
