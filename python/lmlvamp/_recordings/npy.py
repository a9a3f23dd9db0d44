# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads NumPy's .npy: one complex or real vector, or I and Q as two columns, rows or fields."""

import io
import math
import warnings
from dataclasses import replace

import numpy as np

from .layout import Layout, Request
from .sample_types import find_type
from .source import Source

_MAX_HEADER = 10_000  # NumPy's own limit
_BLOCK = 1 << 20  # bytes


def read(request: Request, source: Source) -> Layout:
    """Only the header goes through NumPy, so nothing is unpickled or mapped."""
    shape, fortran, dtype, offset = _header(source)
    paired = dtype.kind == "c"
    part = np.dtype(f"{dtype.str[0]}f{dtype.itemsize // 2}") if paired else dtype
    if dtype.names and len(dtype.names) == 2 and dtype[0] == dtype[1]:
        paired = dtype.itemsize == 2 * dtype[0].itemsize
        part = dtype[0] if paired else dtype
    stated = find_type(part.kind, 8 * part.itemsize, part.str[0] == ">")
    if stated is None:
        raise source.error(f"an array of {dtype} is not samples that we read; save it as complex64")
    length = math.prod(shape) * dtype.itemsize
    axes = [count for count in shape if count != 1]
    if fortran:
        axes.reverse()
    split = not paired and (len(axes) == 2 and 2 in axes or shape == (1, 2))
    if len(axes) > 1 and not split:
        raise source.error(f"an array of shape {shape} is not one signal; save shape (N,)")
    sample_type = request.choose_type(source, replace(stated, real=not paired | split))
    if split and (axes[-1] != 2 or (shape == (2, 2) and fortran)):
        source = _interleave(request, source, offset, length // 2, part.itemsize)
        offset = 0
    return Layout("NumPy", source, sample_type, lambda: [(offset, length)])


def _header(source: Source) -> tuple[tuple[int, ...], bool, np.dtype, int]:
    start = source.peek(0, 12)  # then no more than the header, which is all that a pipe may have
    length = int.from_bytes(start[8 : 10 if start[6:7] == b"\1" else 12], "little")
    file = io.BytesIO(source.peek(0, min(length, _MAX_HEADER) + 12))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if np.lib.format.read_magic(file) == (1, 0):
                shape, fortran, dtype = np.lib.format.read_array_header_1_0(file)
            else:
                shape, fortran, dtype = np.lib.format.read_array_header_2_0(file)
    except Exception:  # the header is Python source, and its parser fails in many ways
        shape = (-1,)
    if min(shape, default=0) < 0:
        raise source.error(f"the .npy header is damaged, or over {_MAX_HEADER} bytes")
    return shape, fortran, dtype, file.tell()


def _interleave(request: Request, source: Source, offset: int, half: int, width: int) -> Source:
    """Copies an array that holds all of I and then all of Q, each `half` bytes long."""
    if not source.seekable or (source.size or 0) < offset + 2 * half:
        raise source.error("this array holds all I before all Q; it needs the whole file, unpacked")

    def block(start: int) -> np.ndarray:
        count = min(_BLOCK, offset + half - start)
        parts = [np.frombuffer(source.peek(at, count), f"u{width}") for at in (start, start + half)]
        return np.column_stack(parts)

    return request.scratch(source, map(block, range(offset, offset + half, _BLOCK)))
