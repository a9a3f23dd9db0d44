# SPDX-License-Identifier: GPL-3.0-or-later
"""A receiver in a data sheet's terms. This is the twin of lib/simulation/receiver.cc."""

from dataclasses import dataclass

import numpy as np

from .._base.errors import InputError
from .._base.units import from_db, to_db
from .._model.baseband import with_ip3, with_late_q
from .._model.decimator import chosen_decimator, decimated
from .._model.front_end import FrontEnd

AMPLIFIERS = ("cubic", "tanh", "rapp")  # the curves that have an IP3
_IM3_DBC = -60
_PHASES = 2 * np.pi * np.arange(64) / 64
_DIAGONAL = np.exp(0.25j * np.pi)  # a mixer's faults fall on I and Q alike


def level_for_ip3(amplifier: FrontEnd, ip3_dbfs: float) -> float:
    """The saturation level in dBFS that gives this IP3.

    As on a data sheet, IP3 is extrapolated from one test with two tones. The test's level matters
    for Rapp's curve, whose products do not grow with the third power.
    """
    if amplifier.name not in AMPLIFIERS:
        raise InputError(f"needs an amplifier ({', '.join(AMPLIFIERS)}), not {amplifier.name}")

    def excess_db(tone_db: float) -> float:
        tone = from_db(tone_db / 2)
        output = amplifier.apply(2 * tone * np.cos(_PHASES) + 0j)
        return 2 * to_db(abs(np.mean(output * np.cos(3 * _PHASES))) / tone) - _IM3_DBC

    from scipy.optimize import brentq  # slow to load, and `import lmlvamp` comes here

    return float(ip3_dbfs + _IM3_DBC / 2 - brentq(excess_db, -80, 0))


@dataclass(frozen=True)
class Stages:
    """The mixer, baseband, rails and decimator that follow an amplifier. None adds nothing."""

    ip2_dbfs: float | None = None
    image_rejection_db: float | None = None
    dc_offset_dbfs: float | None = None
    rails_dbfs: float | None = None
    oversampling: int | None = None
    converter: str | None = None
    iq_skew_samples: float | None = None
    baseband_ip3_dbfs: float | None = None

    def decimator(self, front_end: FrontEnd) -> tuple[int, str]:
        """The oversampling and the converter. It raises InputError if they cannot be."""
        if profile := front_end.profile:
            own = profile.oversampling, profile.converter
            return chosen_decimator(self.oversampling, self.converter, own)
        return chosen_decimator(self.oversampling, self.converter)

    def receive(self, x: np.ndarray, front_end: FrontEnd, level: float) -> np.ndarray:
        """Complex (n,) at full scale, through `front_end` at the amplitude `level` and these."""
        profile = front_end.profile

        def saturated(u: np.ndarray) -> np.ndarray:
            if profile:
                return level / profile.limit * profile._limited(u * (profile.limit / level))
            return level * front_end.apply(u / level)

        def limiter(u: np.ndarray) -> np.ndarray:
            y = saturated(self._mixed(u)) if front_end.has_rails else self._mixed(saturated(u))
            if self.rails_dbfs is None:
                return y
            rail = from_db(self.rails_dbfs / 2)
            return rail * FrontEnd("clip").apply(y / rail)

        y = decimated(limiter, x, *self.decimator(front_end))
        return profile._filtered(y) if profile else y

    def _mixed(self, a: np.ndarray) -> np.ndarray:
        """Through the mixer and the baseband stages."""
        y = a
        if self.ip2_dbfs is not None:
            y = y + _DIAGONAL * from_db(-self.ip2_dbfs / 2) * abs(a) ** 2
        if self.image_rejection_db is not None:
            y = y + _DIAGONAL * from_db(-self.image_rejection_db / 2) * a.conj()
        if self.dc_offset_dbfs is not None:
            y = y + _DIAGONAL * from_db(self.dc_offset_dbfs / 2)
        if self.iq_skew_samples is not None:
            y = with_late_q(y, self.iq_skew_samples)
        if self.baseband_ip3_dbfs is not None:
            y = with_ip3(y, from_db(self.baseband_ip3_dbfs / 2))
        return y
