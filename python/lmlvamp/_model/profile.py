# SPDX-License-Identifier: GPL-3.0-or-later
"""A measured front end, and its file. docs/calibration.md describes the format."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.atomic import atomic_write
from .._base.errors import InputError

FORMAT = "lmlvamp-profile"
VERSION = 1
MAX_TAPS = 63
_MAX_BYTES = 1 << 20


@dataclass(frozen=True, eq=False)
class Profile:
    """A memoryless curve and the filter after it, in the scale of the front end's output.

    The small-signal gain, and any filter before the curve, count as part of the channel.

    sat_level: the linear amplitude that the curve tends to.
    curve: float (n, 3), rows of drive, amplitude and phase in degrees. The drive is the
        amplitude that a linear front end would put out. Both are in units of sat_level.
    filter: complex centred taps after the curve, or None.
    equalizer: complex centred taps that undo `filter` where it was measured, or None.
    sample_rate: in Hz, at which the taps hold; None if unknown.
    measurement: what else the calibration found. Nothing depends on it.
    """

    sat_level: float
    curve: np.ndarray
    filter: np.ndarray | None = None
    equalizer: np.ndarray | None = None
    sample_rate: float | None = None
    measurement: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not 1e-10 <= self.sat_level <= 1e10:
            raise InputError("sat_level must be between 1e-10 and 1e10")
        if self.sample_rate is not None and not self.sample_rate > 0:
            raise InputError("sample_rate must be positive")
        drive, amplitude, _ = self.curve.T
        if len(drive) < 2 or self.curve[0].any() or not np.all(abs(self.curve) <= 1e6):
            raise InputError("curve needs two rows or more, the first [0, 0, 0], and none past 1e6")
        if np.any(np.diff(drive) <= 0) or np.any(np.diff(amplitude) <= 0) or amplitude[-1] >= 1:
            raise InputError("curve must rise in drive and amplitude, and stay below amplitude 1")
        if abs(amplitude[1] / drive[1] - 1) > 0.01:
            raise InputError("curve must start with amplitude equal to drive")
        for name, taps in (("filter", self.filter), ("equalizer", self.equalizer)):
            if taps is None:
                continue
            if len(taps) % 2 == 0 or len(taps) > MAX_TAPS:
                raise InputError(f"{name} needs an odd number of taps, at most {MAX_TAPS}")
            if not 0 < abs(taps).max() <= 1e3:
                raise InputError(f"the largest tap of {name} must be above 0 and at most 1000")

    def amplitude(self, drive: ArrayLike) -> np.ndarray:
        """AM/AM in units of sat_level, for any drive >= 0: slope 1 at 0, rising toward 1."""
        last_drive, last_amplitude, _ = self.curve[-1]
        beyond = (1 - last_amplitude) * (1 - last_drive / np.maximum(drive, last_drive))
        return np.interp(np.asarray(drive, float), self.curve[:, 0], self.curve[:, 1]) + beyond

    def phase(self, drive: ArrayLike) -> np.ndarray:
        """AM/PM in radians, for any drive >= 0: 0 at 0."""
        return np.radians(np.interp(np.asarray(drive, float), self.curve[:, 0], self.curve[:, 2]))

    def apply(self, samples: ArrayLike) -> np.ndarray:
        """Passes complex (n,) through the curve and the filter, with no delay, as complex64."""
        x = np.nan_to_num(np.asarray(samples, np.complex64)).astype(complex)
        drive = np.maximum(abs(x) / self.sat_level, 1e-30)
        y = x * (self.amplitude(drive) / drive * np.exp(1j * self.phase(drive)))
        if self.filter is not None and len(y):
            y = np.convolve(y, self.filter)[len(self.filter) // 2 :][: len(y)]
        return y.astype(np.complex64)

    def save(self, path: str | Path) -> None:
        """Writes JSON, replacing any file at `path` only once the new one is complete."""
        fields = {
            "format": FORMAT,
            "version": VERSION,
            "sat_level": self.sat_level,
            "sample_rate": self.sample_rate,
            "measurement": self.measurement,
            "filter": tap_rows(self.filter),
            "equalizer": tap_rows(self.equalizer),
            "curve": self.curve.tolist(),
        }
        lines = [f' "{key}": {json.dumps(value, allow_nan=False)}' for key, value in fields.items()]
        text = "{\n" + ",\n".join(lines).replace("], [", "],\n  [") + "\n}\n"
        with atomic_write(path, force=True) as file:
            file.write(text.encode())

    @classmethod
    def load(cls, path: str | Path) -> "Profile":
        """Reads a file that `save` or `lmlvamp calibrate` wrote, or raises InputError."""
        try:
            fields = _read(Path(path))
            measurement = fields.get("measurement")
            return cls(
                _number(fields, "sat_level"),
                _rows(fields, "curve", 3),
                _taps(fields, "filter"),
                _taps(fields, "equalizer"),
                None if fields.get("sample_rate") is None else _number(fields, "sample_rate"),
                measurement if isinstance(measurement, dict) else {},
            )
        except OSError as error:
            raise InputError(f"{path}: cannot read the profile: {error.strerror}") from None
        except InputError as error:
            raise InputError(f"{path}: {error}") from None


def tap_rows(taps: np.ndarray | None) -> list[list[float]] | None:
    """Complex taps as the file holds them."""
    return None if taps is None else np.column_stack([taps.real, taps.imag]).tolist()


def _read(path: Path) -> dict[str, Any]:
    with path.open("rb") as file:
        data = file.read(_MAX_BYTES + 1)
    not_a_profile = "not a profile from `lmlvamp calibrate`"
    if len(data) > _MAX_BYTES:
        raise InputError(f"{not_a_profile}: it is larger than 1 MiB")
    try:
        # Only free text can hold a byte that is not ASCII, and nothing depends on that text.
        text = data.decode(json.detect_encoding(data), errors="replace")
        fields = json.loads(text, parse_int=float)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{not_a_profile}, or damaged: {error}") from None
    if not isinstance(fields, dict) or fields.get("format") != FORMAT:
        raise InputError(f'{not_a_profile}: it lacks "format": "{FORMAT}"')
    version = _number(fields, "version")
    if version != VERSION:
        cure = "update gr-lmlvamp" if version > VERSION else "calibrate again"
        raise InputError(f"the profile is version {version:g} and we read {VERSION}; {cure}")
    # A lost or misspelt key must not read as a front end without a filter.
    for key in ("filter", "equalizer"):
        if key not in fields:
            raise InputError(f"{key} is missing; write null if there is none")
    return fields


def _is_number(value: object) -> bool:
    return isinstance(value, float) and bool(np.isfinite(value))


def _number(fields: dict[str, Any], key: str) -> float:
    if not _is_number(fields.get(key)):
        raise InputError(f"{key} must be a finite number, without quotes")
    return fields[key]


def _rows(fields: dict[str, Any], key: str, width: int) -> np.ndarray:
    rows = fields.get(key)
    if not isinstance(rows, list):
        raise InputError(f"{key} must be a list of rows")
    for count, row in enumerate(rows, 1):
        if not isinstance(row, list) or len(row) != width or not all(map(_is_number, row)):
            raise InputError(f"row {count} of {key} must hold {width} finite numbers")
    return np.reshape(rows, (-1, width))


def _taps(fields: dict[str, Any], key: str) -> np.ndarray | None:
    return None if fields[key] is None else _rows(fields, key, 2) @ [1, 1j]
