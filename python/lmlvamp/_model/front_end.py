# SPDX-License-Identifier: GPL-3.0-or-later
"""What a receiver does to a sample. This is the twin of the C++ type in lib/frontend."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .profile import Profile

NETWORKS = ("tanh", "clip")  # the curves that networks are trained for
ON_RAIL = 0.98  # the kernel counts a sample as clipped from this share of the rail
_TINY = 1e-20  # keeps silence from dividing by zero
_TABLE_DRIVES = np.linspace(0, 8, 4097)  # by 8, tanh is within float32's last digits of 1


class _Curve(NamedTuple):
    """Both functions also take the smoothness."""

    gain: Callable[[np.ndarray, float], np.ndarray]  # of the drive
    drive: Callable[[np.ndarray, float], np.ndarray]  # of the output's amplitude
    has_rails: bool = False


def _cubic_gain(drive: np.ndarray, _: float) -> np.ndarray:
    """Third order only, and flat from its peak of 1 at a drive of 1.5."""
    held = np.minimum(drive, 1.5)
    return held / drive * (1 - 4 / 27 * held**2)


CURVES = {
    "none": _Curve(lambda d, _: np.ones_like(d), lambda a, _: a),
    "cubic": _Curve(_cubic_gain, lambda a, _: 3 * np.sin(np.arcsin(a) / 3)),
    "tanh": _Curve(lambda d, _: np.tanh(d) / d, lambda a, _: np.arctanh(a)),
    "rapp": _Curve(
        lambda d, p: (1 + d ** (2 * p)) ** (-0.5 / p),
        lambda a, p: a * (1 - a ** (2 * p)) ** (-0.5 / p),
    ),
    "clip": _Curve(lambda d, _: np.minimum(1 / d, 1), lambda a, _: a, has_rails=True),
}


@dataclass(frozen=True)
class FrontEnd:
    """Samples are complex, in units of the saturation level. A drive is an input amplitude.

    name: one of CURVES, or what the user calls `profile`.
    smoothness: Rapp's p; a higher one gives a harder knee.
    am_pm_deg: the phase shift that a named soft curve tends to in deep saturation.
    """

    name: str = "tanh"
    smoothness: float = 2.0
    am_pm_deg: float = 0.0
    profile: Profile | None = None

    @classmethod
    def named(cls, name: str, smoothness: float = 2.0, am_pm_deg: float = 0.0) -> "FrontEnd":
        """Any name but those of CURVES is the path of a calibration profile."""
        return cls(name, smoothness, am_pm_deg, None if name in CURVES else Profile.load(name))

    @property
    def has_rails(self) -> bool:
        """Whether it is a converter: I and Q clip apart, and no noise follows."""
        return self.name in CURVES and CURVES[self.name].has_rails

    @property
    def network(self) -> str:
        """The one of NETWORKS that serves it."""
        return "clip" if self.has_rails else "tanh"

    def gain(self, drive: np.ndarray) -> np.ndarray:
        """The output's amplitude over the drive. With rails, it holds for I and for Q."""
        drive = np.maximum(drive, _TINY)
        if self.profile:
            return self.profile.amplitude(drive) / drive
        return CURVES[self.name].gain(drive, self.smoothness)

    def slope(self, drive: np.ndarray) -> np.ndarray:
        """How much of a small step in the drive reaches the output's amplitude."""
        low, high = drive * (1 - 1e-6), drive * (1 + 1e-6) + _TINY
        return (high * self.gain(high) - low * self.gain(low)) / (high - low)

    def drive(self, amplitude: np.ndarray) -> np.ndarray:
        """The drive that puts out `amplitude`, which is under 1."""
        if self.profile:
            return np.interp(amplitude, self.profile.amplitude(_TABLE_DRIVES), _TABLE_DRIVES)
        return CURVES[self.name].drive(amplitude, self.smoothness)

    def phase(self, drive: np.ndarray) -> np.ndarray:
        """AM/PM in radians."""
        if self.profile:
            return self.profile.phase(drive)
        return np.radians(self.am_pm_deg * (self.name != "none")) * drive**2 / (1 + drive**2)

    def apply(self, u: np.ndarray) -> np.ndarray:
        """What the receiver puts out, before any noise."""
        if self.profile:
            return self.profile.apply(u * self.profile.limit) / self.profile.limit
        if self.has_rails:
            return np.clip(u.real, -1, 1) + 1j * np.clip(u.imag, -1, 1)
        turn = np.exp(1j * self.phase(abs(u))) if self.am_pm_deg else 1.0
        return u * (self.gain(abs(u)) * turn)

    def hidden(self, y: np.ndarray) -> np.ndarray:
        """Bool (2, ...): where the output's I and Q say only that the input was past the rail."""
        return (abs(np.stack([y.real, y.imag])) >= ON_RAIL) & self.has_rails

    def invert(self, y: np.ndarray, ceiling: float) -> np.ndarray:
        """Undoes `apply`, but for a profile's filter. Hidden samples stay on their rails.

        Noise takes some samples past the limit, so amplitudes are first held under `ceiling`.
        """
        if self.has_rails:
            return y
        amplitude = np.maximum(abs(y), _TINY)
        drive = self.drive(np.minimum(amplitude, ceiling))
        return y * (drive / amplitude) * np.exp(-1j * self.phase(drive))
