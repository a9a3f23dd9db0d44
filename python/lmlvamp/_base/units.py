# SPDX-License-Identifier: GPL-3.0-or-later
"""Numbers as radio engineers write them."""

import math

from .errors import InputError

_SUFFIXES = {"G": 1e9, "M": 1e6, "k": 1e3, "K": 1e3}


def number(text: str) -> float:
    """Reads a finite number with an optional k, M or G."""
    stripped = text.strip()
    scale = _SUFFIXES.get(stripped[-1:])
    try:
        value = float(stripped[:-1]) * scale if scale else float(stripped)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"{text!r} is not a number such as 250k, -1.5M or 2e6")
    return value


def short(value: float, digits: int = 9) -> str:
    """Writes a number so that `number` reads it back: 2.4M, -250k."""
    for suffix, scale in _SUFFIXES.items():
        if abs(value) >= scale:
            return f"{value / scale:.{digits}g}{suffix}"
    return f"{value:.{digits}g}"


def to_db(power: float) -> float:
    """A power ratio in dB, with zero at -300."""
    return 10 * math.log10(max(power, 1e-30))


def from_db(level: float) -> float:
    """The power ratio of a level in dB."""
    return 10 ** (level / 10)
