# SPDX-License-Identifier: GPL-3.0-or-later
"""Bands as users write them."""

import math
import re
import warnings
from collections.abc import Sequence
from typing import NamedTuple

from .._base.errors import InputError
from .._base.units import frequency, has_unit, number, short
from .contract import FRAME_SIZE

# Bare numbers may lack their unit where the band is narrower than both Hz and share of the rate.
_DOUBTFUL = 1000, 1 / FRAME_SIZE  # under a bin, but a CW channel can be as narrow: a warning
_SENSELESS = 100, 1 / (8 * FRAME_SIZE)  # a refusal
_MAX_MHZ = 10_000  # no common radio tunes higher


class Band(NamedTuple):
    """Edges in Hz from the centre frequency, and the total power before saturation, if known."""

    low_hz: float
    high_hz: float
    power_dbfs: float | None = None


BandLike = Band | Sequence[float | None] | str


def to_band(band: BandLike, rate: float, centre: float | None = None) -> Band:
    """Accepts (low, high), (low, high, power), or text such as "-3M:-1M@-20".

    Text may be in absolute frequencies where `centre` is known.
    """
    if isinstance(band, str):
        return _from_text(band, rate, centre)
    try:
        low, high, level = Band(*band)  # type: ignore[arg-type]
        found = Band(float(low), float(high), None if level is None else float(level))
    except (TypeError, ValueError):
        raise InputError(f"a band is (low, high) or (low, high, power), not {band!r}") from None
    if not isinstance(band, Band) and 0 < found.high_hz - found.low_hz < _narrowest(rate):
        width = short(found.high_hz - found.low_hz, 6)
        warnings.warn(f"the band {band} is in Hz, and so only {width} Hz wide", stacklevel=2)
    return found


def _narrowest(rate: float) -> float:
    return min(_SENSELESS[0], _SENSELESS[1] * rate)


def _from_text(text: str, rate: float, centre: float | None) -> Band:
    span, at, level = text.partition("@")
    if span.count(":") != 1:
        raise InputError(f"{text!r} is not a band; write LO:HI or LO:HI@DBFS, as in -3M:-1M")
    low, high = _edges(span, rate, centre)
    power = number(re.sub(r"(?i)dB(FS)?\s*$", "", level)) if at else None
    if not 0 < rate < math.inf or low >= high:
        return Band(low, high, power)  # the block says what is wrong
    if not any(map(has_unit, span.split(":"))):
        _check_bare(span.strip(), low, high, rate, centre)
    if not centre:
        if _looks_absolute(low, high, rate):
            raise InputError(
                f"the band {span} lies outside the sampled band, and the centre is unknown; "
                "give the band in Hz from the centre, or give a command --frequency"
            )
    elif _fits(low, high, rate):
        if _fits(low - centre, high - centre, rate):
            warnings.warn(f"taking {text} as Hz from the centre, {short(centre)}", stacklevel=2)
    elif max(abs(low - centre), abs(high - centre)) < max(abs(low), abs(high)):
        if low - centre >= rate / 2 or high - centre <= -rate / 2:
            sampled = f"{short(centre - rate / 2, 12)}:{short(centre + rate / 2, 12)}"
            raise InputError(f"the band {span} lies outside the sampled band, {sampled}")
        return Band(low - centre, high - centre, power)
    return Band(low, high, power)


def _edges(span: str, rate: float, centre: float | None) -> tuple[float, float]:
    """In 433.9:433.95MHz the unit holds for both edges; 300:3k starts at 300 Hz."""
    first, second = span.split(":")
    low, high = frequency(first), frequency(second)
    unit = re.search(r"(?i)([kMG])(Hz)?\s*$", second)
    if unit and not has_unit(first):
        shared = frequency(first + unit[0])
        usable = low < high and _is_sampled(low, high, rate, centre)
        if shared < high and (unit[2] or not usable):
            return shared, high
    return low, high


def _fits(low: float, high: float, rate: float) -> bool:
    return -rate / 2 <= low and high <= rate / 2


def _is_sampled(low: float, high: float, rate: float, centre: float | None) -> bool:
    return any(_fits(low - origin, high - origin, rate) for origin in (0, centre or 0))


def _looks_absolute(low: float, high: float, rate: float) -> bool:
    return low > rate and high - low <= rate


def _check_bare(span: str, low: float, high: float, rate: float, centre: float | None) -> None:
    """Objects to numbers that make little sense in Hz, and more in another unit."""
    doubtful, senseless = min(_DOUBTFUL[0], _DOUBTFUL[1] * rate), _narrowest(rate)
    sampled, width = _is_sampled(low, high, rate, centre), high - low
    scales = [scale for scale in (1e9, 1e6, 1e3) if width * scale >= senseless]
    likely = []
    if centre and abs(centre) > rate and (width < _DOUBTFUL[0] or not sampled):
        likely += [s for s in scales if _fits(low * s - centre, high * s - centre, rate)]
    refused = bool(likely) or width < senseless
    if width < doubtful and not likely:
        likely += [s for s in scales if _fits(low * s, high * s, rate)]
        likely += [rate] * (rate > 1 and _fits(low, high, 1))  # shares of the rate
        in_megahertz = width * 1e6 <= rate or width < 1 <= senseless  # around an unknown centre
        if not likely and 0 < low < high < _MAX_MHZ and in_megahertz:
            likely.append(1e6)
    if not likely:
        return
    meanings = dict.fromkeys(f"{short(low * s)}:{short(high * s)}" for s in likely)
    text = (
        f"the band {span} is in Hz, and so {short(width, 6)} Hz wide; did you mean "
        f"{' or '.join(meanings)}? If not, write {short(low)}Hz:{short(high)}Hz"
    )
    if refused:
        raise InputError(text)
    warnings.warn(text, stacklevel=2)
