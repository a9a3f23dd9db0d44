# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads CSV as spreadsheets save it. It is converted once, into a scratch file."""

import codecs
import itertools
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .._base.text import encoding_of
from .layout import Layout, Request
from .sample_types import CF32, SampleType
from .source import Source
from .table_columns import HEAD_LINES, Line, Table, cells_of, find_table, number_in

_MAX_LINE = 4096  # characters
_MAX_BLANK = 16 << 20  # bytes; a spreadsheet may save a million empty rows
_WIDEST = 16  # bytes a character of the other rows: UTF-32, and blank rows between them
_BLOCK = 1 << 16  # bytes
_TYPOGRAPHY = str.maketrans({"\u2212": "-", "\u2013": "-", "\ufeff": "", "\u200b": "", "\x1a": ""})


def read(request: Request, source: Source) -> Layout:
    """The numbers are amplitudes, or counts if --format names an integer type."""
    sample_type = request.type if request.type and request.type.kind != "f" else CF32
    if sample_type.width == 24:
        raise source.error("CSV cannot be read as 24-bit counts; leave out --format")
    lines = _lines(source)
    table, head = find_table(request, source, list(itertools.islice(lines, HEAD_LINES)))
    sample_type = replace(sample_type, real=len(table.columns) == 1)
    samples = _samples(source, table, itertools.chain(head, lines), sample_type)
    blocks = iter(lambda: list(itertools.islice(samples, 8192)), [])
    scratch = request.scratch(source, (np.array(b).astype(sample_type.dtype) for b in blocks))
    return Layout("CSV", scratch, sample_type, rate=table.rate)


def _lines(source: Source) -> Iterator[Line]:
    """Numbered lines, without the blank ones. Only digits matter, so a code page does not."""
    decoder = codecs.getincrementaldecoder(encoding_of(source.peek(0, 4)))("replace")
    rest, number, filled = "", 0, 0
    for offset in itertools.count(0, _BLOCK):
        block = source.peek(offset, _BLOCK)
        text = rest + decoder.decode(block, final=not block).translate(_TYPOGRAPHY)
        lines = re.split(r"\r\n|\n|\r(?!\Z)", text)
        rest = lines.pop() if block else ""
        for line in lines:
            number += 1
            if len(line) > _MAX_LINE:
                raise source.error(f"line {number} is over {_MAX_LINE} characters long")
            if line and line.strip().strip(',;|"\t '):
                filled += len(line) + 1
                yield number, line.rstrip("\r")
        if offset - _WIDEST * filled > _MAX_BLANK:
            raise source.error(
                f"up to line {number}, it is over {_MAX_BLANK >> 20} MiB of blank rows and little "
                "or nothing else"
            )
        if len(rest) > _MAX_LINE:
            raise source.error(f"line {number + 1} is over {_MAX_LINE} characters long")
        if not block:
            return


def _samples(
    source: Source, table: Table, lines: Iterator[Line], sample_type: SampleType
) -> Iterator[list[float]]:
    counts = sample_type.kind != "f"
    limits = np.iinfo(sample_type.dtype) if counts else np.finfo(np.float32)
    lowest, highest = float(limits.min), float(limits.max)
    for number, line in lines:
        cells = cells_of(line, table.delimiter)
        if cells == table.header or line.lstrip().startswith(("# ", "% ")):
            continue
        if not max(table.columns) < len(cells) <= table.width:
            raise source.error(f"line {number} is not {table.width} columns: {line[:40]!r}")
        sample = []
        for column in table.columns:
            value = number_in(cells[column])
            if not lowest <= value <= highest or (counts and value % 1):
                expected = f"a {sample_type.name} count" if counts else "a number"
                raise source.error(f"line {number}: {cells[column][:40]!r} is not {expected}")
            sample.append(value)
        yield sample
