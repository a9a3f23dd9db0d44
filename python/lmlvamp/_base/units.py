# SPDX-License-Identifier: GPL-3.0-or-later
"""Numbers as radio engineers write them."""

import math
from decimal import Decimal

from .errors import InputError

_SUFFIXES = {"G": 1e9, "M": 1e6, "k": 1e3, "K": 1e3}


def number(text: str) -> float:
    """Reads a finite number with an optional k, M or G."""
    return _read(text.strip(), f"{text!r} is not a number such as 250k, -1.5M or 2e6")


def frequency(text: str) -> float:
    """As `number`, or with Hz, kHz, MHz or GHz in any letter case but that of millihertz."""
    digits = text.strip()
    if digits.lower().endswith("hz") and not digits.endswith("mHz"):
        digits = digits[:-2].rstrip().upper()
    return _read(digits, f"{text!r} is not a number such as 250k, 433.92MHz or 2e6")


def has_unit(text: str) -> bool:
    return text.rstrip()[-1:].isalpha()


def _read(text: str, refusal: str) -> float:
    scale = _SUFFIXES.get(text[-1:])
    try:
        # In decimal, so that a band's edge at exactly half the rate stays inside it.
        value = float(Decimal(text[:-1]) * int(scale)) if scale else float(text)
    except (ValueError, ArithmeticError):
        value = math.nan
    if not math.isfinite(value):
        raise InputError(refusal)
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
