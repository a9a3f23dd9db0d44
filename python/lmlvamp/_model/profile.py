# SPDX-License-Identifier: GPL-3.0-or-later
"""A measured front end."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.atomic import atomic_write
from .._base.errors import InputError
from . import profile_file
from .baseband import BasebandTerms, centred, check_terms, with_terms
from .decimator import check_decimator, decimated
from .profile_file import MIXER_TERMS, pair_rows

MAX_TAPS = 63
_LARGEST = 1e10
# The recovery undoes a mixer in two passes, which holds only while its terms are small.
_LARGEST_IMAGE = 0.5


@dataclass(frozen=True, eq=False)
class Profile:
    """An amplifier, mixer, baseband, rails, decimator and filter, in the scale of their output.

    The small-signal gain, and any filter before the curve, count as part of the channel.

    sat_level: the linear amplitude that the curve tends to. With neither a curve nor rails, it is
        about the largest amplitude, and a stated level scales the other stages against it.
    curve: float (n, 3), rows of drive, amplitude and phase in degrees. The drive is the
        amplitude that a linear front end would put out. Both are in units of sat_level.
        With a mixer, baseband or rails it may be None, for no amplifier.
    filter: complex centred taps after all the rest, or None.
    equalizer: complex centred taps that undo `filter` where it was measured, or None.
    sample_rate: in Hz, at which the taps hold; None if unknown.
    measurement: what else the calibration found. Nothing depends on it.
    mixer: complex (3,), the factors of |a|^2, conj(a) and 1 that it adds to its input a, or None.
    rails: float (4,), the lowest and highest I and then Q, or None.
    oversampling: above 1, the stages up to the rails run at that many times the sample rate.
    converter: "iq", or "real" for one converter with the band at a quarter of its rate. That
        takes I and Q in turn, and "real-q" starts with Q.
    baseband: what I and Q each meet between the mixer and the rails, or None.
    """

    sat_level: float
    curve: np.ndarray | None
    filter: np.ndarray | None = None
    equalizer: np.ndarray | None = None
    sample_rate: float | None = None
    measurement: dict[str, Any] = field(default_factory=dict)
    mixer: np.ndarray | None = None
    rails: np.ndarray | None = None
    oversampling: int = 1
    converter: str = "iq"
    baseband: BasebandTerms | None = None

    def __post_init__(self) -> None:
        if not 1 / _LARGEST <= self.sat_level <= _LARGEST:
            raise InputError("sat_level must be between 1e-10 and 1e10")
        if self.sample_rate is not None and not self.sample_rate > 0:
            raise InputError("sample_rate must be positive")
        if self.curve is not None:
            _check_curve(self.curve)
        elif self.mixer is None and self.baseband is None and self.rails is None:
            raise InputError("a profile without a curve needs a mixer, baseband or rails")
        elif self.filter is not None or self.equalizer is not None:
            raise InputError("a profile without a curve can have no filter")
        _check_taps("filter", self.filter)
        _check_taps("equalizer", self.equalizer)
        _check_mixer(self.mixer)
        if self.baseband is not None:
            check_terms(self.baseband)
        _check_rails(self.rails)
        check_decimator(self.oversampling, self.converter)
        object.__setattr__(self, "oversampling", int(self.oversampling))  # JSON has only floats

    @property
    def limit(self) -> float:
        """The status's saturation level as an amplitude: the rails' mean, or else sat_level."""
        return self.sat_level if self.rails is None else float(np.mean(np.abs(self.rails)))

    def amplitude(self, drive: ArrayLike) -> np.ndarray:
        """AM/AM in units of sat_level, for any drive >= 0: slope 1 at 0, rising toward 1."""
        if self.curve is None:
            return np.asarray(drive, float)
        last_drive, last_amplitude, _ = self.curve[-1]
        beyond = (1 - last_amplitude) * (1 - last_drive / np.maximum(drive, last_drive))
        return np.interp(np.asarray(drive, float), self.curve[:, 0], self.curve[:, 1]) + beyond

    def phase(self, drive: ArrayLike) -> np.ndarray:
        """AM/PM in radians, for any drive >= 0: 0 at 0."""
        if self.curve is None:
            return np.zeros(np.shape(drive))
        return np.radians(np.interp(np.asarray(drive, float), self.curve[:, 0], self.curve[:, 2]))

    def apply(self, samples: ArrayLike) -> np.ndarray:
        """Passes complex (n,) through every stage, with no delay, as complex64."""
        x = np.nan_to_num(np.asarray(samples, np.complex64)).astype(complex)
        y = decimated(self._limited, x, self.oversampling, self.converter)
        return self._filtered(y).astype(np.complex64)

    def _limited(self, x: np.ndarray) -> np.ndarray:
        drive = np.maximum(abs(x) / self.sat_level, 1e-30)
        y = x * (self.amplitude(drive) / drive * np.exp(1j * self.phase(drive)))
        if self.mixer is not None:
            second, image, offset = self.mixer
            y = y + second * abs(y) ** 2 + image * y.conj() + offset
        if self.baseband is not None:
            y = with_terms(y, self.baseband)
        if self.rails is not None:
            y = np.clip(y.real, *self.rails[:2]) + 1j * np.clip(y.imag, *self.rails[2:])
        return y

    def _filtered(self, y: np.ndarray) -> np.ndarray:
        return y if self.filter is None else centred(y, self.filter)

    def save(self, path: str | Path) -> None:
        """Writes JSON, replacing any file at `path` only once the new one is complete."""
        with atomic_write(path, force=True) as file:
            file.write(self._encoded())

    def _encoded(self) -> bytes:
        terms = None if self.mixer is None else pair_rows(np.asarray(self.mixer))
        fields = {
            "sat_level": self.sat_level,
            "sample_rate": self.sample_rate,
            "measurement": self.measurement,
            "mixer": terms and dict(zip(MIXER_TERMS, terms, strict=True)),
            "baseband": profile_file.baseband_pairs(self.baseband),
            "rails": None if self.rails is None else [float(rail) for rail in self.rails],
            "oversampling": self.oversampling,
            "converter": self.converter,
            "filter": pair_rows(self.filter),
            "equalizer": pair_rows(self.equalizer),
            "curve": None if self.curve is None else self.curve.tolist(),
        }
        return profile_file.encoded(fields)

    @classmethod
    def load(cls, path: str | Path) -> "Profile":
        """Reads a file that `save` or `lmlvamp calibrate` wrote, or raises InputError."""
        try:
            return cls(**profile_file.read(Path(path)))
        except OSError as error:
            raise InputError(f"{path}: cannot read the profile: {error.strerror}") from None
        except InputError as error:
            raise InputError(f"{path}: {error}") from None


def _check_curve(curve: np.ndarray) -> None:
    drive, amplitude, _ = curve.T
    if len(drive) < 2 or curve[0].any() or not np.all(abs(curve) <= 1e6):
        raise InputError("curve needs two rows or more, the first [0, 0, 0], and none past 1e6")
    if np.any(np.diff(drive) <= 0) or np.any(np.diff(amplitude) <= 0) or amplitude[-1] >= 1:
        raise InputError("curve must rise in drive and amplitude, and stay below amplitude 1")
    if abs(amplitude[1] / drive[1] - 1) > 0.01:
        raise InputError("curve must start with amplitude equal to drive")


def _check_taps(name: str, taps: np.ndarray | None) -> None:
    if taps is None:
        return
    if len(taps) % 2 == 0 or len(taps) > MAX_TAPS:
        raise InputError(f"{name} needs an odd number of taps, at most {MAX_TAPS}")
    if not 0 < abs(taps).max() <= 1e3:
        raise InputError(f"the largest tap of {name} must be above 0 and at most 1000")


def _check_mixer(mixer: np.ndarray | None) -> None:
    largest = [_LARGEST, _LARGEST_IMAGE, _LARGEST]
    if mixer is not None and not (np.shape(mixer) == (3,) and np.all(np.abs(mixer) <= largest)):
        raise InputError(
            f"mixer needs three terms, none over 1e10, and an image of at most {_LARGEST_IMAGE}"
        )


def _check_rails(rails: np.ndarray | None) -> None:
    if rails is None:
        return
    sizes = np.multiply(rails, [-1, 1, -1, 1]) if np.shape(rails) == (4,) else np.zeros(1)
    if not np.all((sizes >= 1 / _LARGEST) & (sizes <= _LARGEST)):
        raise InputError(
            "rails must be the lowest and highest I, then Q, on either side of 0: [-1, 1, -1, 1]"
        )
