# SPDX-License-Identifier: GPL-3.0-or-later
"""What the file names of SDR programs say about sample type, rate and centre frequency."""

import re
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from .layout import hertz
from .sample_types import CF32, SampleType, parse_type

# Universal Radio Hacker counts the bits of I and Q together.
_EXTENSIONS = {
    "c16": "cs16",  # PortaPack
    "c8": "cs8",
    "cfile": "cf32",
    "complex": "cf32",
    "complex16s": "cs8",
    "complex16u": "cu8",
    "complex32s": "cs16",
    "complex32u": "cu16",
    "rf64": "",  # the large kind of WAV, not real doubles
}
_POWERS = {"": 0, "k": 3, "m": 6, "g": 9}
_N = r"[0-9]+(?:\.[0-9]+)?"

_SATDUMP = r"(?<![0-9a-z.])(?P<r>[0-9]+)sps_(?P<f>[0-9]+)hz"

# Each pattern is whole enough that a number with another meaning, such as a bandwidth in
# "amplifier_200MHz.csv", does not match. The second item is the unit that the name leaves out.
_PROGRAMS = [
    (_SATDUMP, ""),
    (r"gqrx_[0-9]{8}_[0-9]{6}_(?P<f>[0-9]+)_(?P<r>[0-9]+)_fc", ""),
    (rf"baseband_(?P<f>{_N}[kmg]?)hz_", ""),  # SDR++
    (rf"[0-9]{{8}}_[0-9]{{6}}z?_(?P<f>{_N}[kmg]?)hz(?![a-z])", ""),  # SDR#, HDSDR, hackrf_transfer
    (r"_[0-9]{8}t[0-9]{3,6}_(?P<f>[0-9]+)hz", ""),  # PortaPack
    (rf"[0-9]{{8}}t[0-9]{{6}}z_(?P<f>{_N})_(?:.*_)?iq", ""),  # KiwiSDR
    (r"-(?P<f>[0-9]+(?:_[0-9]+)?[kmg]?)hz-(?P<r>[0-9]+(?:_[0-9]+)?[kmg]?)sps", ""),  # URH
    (rf"^f(?P<f>{_N})_s(?P<r>{_N})_bw", "m"),  # LTE-Cell-Scanner
]


class NameFacts(NamedTuple):
    """Rate and frequency in Hz. `certain` is false where the number may mean something else."""

    rate: float | None = None
    frequency: float | None = None
    certain: bool = True


def type_from_name(path: Path) -> SampleType | None:
    """The sample type of a raw file, if its name gives one."""
    if path.name.lower().endswith("_fc.raw"):
        return CF32
    extension = path.suffix[1:].lower()
    # SatDump's older files. From other programs, these extensions mean real samples as often.
    if re.fullmatch("[fsu][0-9]+", extension) and re.search(_SATDUMP, path.stem.lower()):
        extension = f"c{extension}"
    return parse_type(_EXTENSIONS.get(extension, extension))


def facts_from_name(path: Path, raw: bool) -> NameFacts:
    """The rate and frequency in a name. rtl_433's loose form counts for `raw` files alone."""
    stem = path.stem.lower()
    for pattern, unit in _PROGRAMS:
        if match := re.search(pattern, stem):
            found = {key: _value(text + unit) for key, text in match.groupdict().items()}
            return NameFacts(found.get("r"), found["f"])
    if not raw:
        return NameFacts()
    words = re.split(r"[_\s-]+", stem)
    rate, frequency = (_only(words, pattern) for pattern in (rf"({_N}k)(?:sps)?", rf"({_N}m)"))
    if rate and frequency:
        return NameFacts(rate, frequency)
    # A lone "2M" is more often a rate than a centre, and rtl_433's radios tune no lower than this.
    return NameFacts(rate, frequency if (frequency or 0) >= 24e6 else None, certain=False)


def _only(words: list[str], pattern: str) -> float | None:
    values = {_value(match[1]) for word in words if (match := re.fullmatch(pattern, word))}
    return values.pop() if len(values) == 1 else None


def _value(text: str) -> float | None:
    digits = text.rstrip("kmg")
    return hertz(float(Decimal(digits.replace("_", ".")).scaleb(_POWERS[text[len(digits) :]])))
