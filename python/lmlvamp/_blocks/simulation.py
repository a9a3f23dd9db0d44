# SPDX-License-Identifier: GPL-3.0-or-later
"""Blocks that simulate an overloaded receiver and score its recovery."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from .._base.errors import InputError
from .._model.decimator import chosen_decimator
from .._model.front_end import CURVES
from .._model.profile import Profile
from .._model.profile_tables import stage_tables
from .._native import quantizer_cc, sinr_probe_cf
from .._native import saturation_cc as _saturation_cc

__all__ = ["quantizer_cc", "saturation_cc", "sinr_probe_cf"]

_TABLE_STEPS = 4096


class saturation_cc(_saturation_cc):
    """Simulates a front end: noise, an amplifier, a mixer, baseband, rails, a decimator, noise.

    `front_end` is an amplifier ("tanh", "rapp" or "cubic"), a profile from `lmlvamp calibrate`,
    "none", or "clip", which is none with rails at the level. 0 dBFS is amplitude 1; noise levels
    are total complex power, and None is off. `smoothness` is Rapp's p. `am_pm_deg` is the phase
    shift that an amplifier tends to in deep saturation.

    `ip3_dbfs` takes the place of an amplifier's level. It and the mixer's `ip2_dbfs` are the power
    of each of two tones, as on a data sheet. `rails_dbfs` limits I and Q apart.

    Between the mixer and the rails, Q is `iq_skew_samples` late (-1 to 1), and then I and Q each
    have an amplifier with `baseband_ip3_dbfs`. The skew cannot be turned on or off while running.

    With `oversampling` above 1, those stages run that many times faster, and a decimator follows.
    `converter` is "iq", or "real" for one converter with the band at a quarter of its rate. None
    takes these two from a profile, and is otherwise 1 and "iq".

    A profile brings its own level, smoothness and AM/PM, so those three settings have no effect.
    Its filter comes last. That, a skew and a decimator delay samples and tags by `delay()`.
    """

    def __init__(
        self,
        front_end: str | Path | Profile = "tanh",
        sat_level_dbfs: float = 0.0,
        noise_dbfs: float | None = None,
        output_noise_dbfs: float | None = None,
        smoothness: float = 2.0,
        am_pm_deg: float = 0.0,
        seed: int = 0,
        *,
        ip3_dbfs: float | None = None,
        ip2_dbfs: float | None = None,
        image_rejection_db: float | None = None,
        dc_offset_dbfs: float | None = None,
        rails_dbfs: float | None = None,
        oversampling: int | None = None,
        converter: str | None = None,
        iq_skew_samples: float | None = None,
        baseband_ip3_dbfs: float | None = None,
    ) -> None:
        noises = noise_dbfs, output_noise_dbfs
        if front_end in CURVES:
            decimator = chosen_decimator(oversampling, converter)
            super().__init__(
                front_end, sat_level_dbfs, *noises, smoothness, am_pm_deg, seed, *decimator
            )
        else:
            profile = front_end if isinstance(front_end, Profile) else _load(front_end)
            taps = [1] if profile.filter is None else profile.filter
            own = profile.oversampling, profile.converter
            factor, kind = chosen_decimator(oversampling, converter, own)
            stages = stage_tables(replace(profile, oversampling=factor, converter=kind))
            super().__init__(profile.sat_level, _gains(profile), taps, stages, *noises, seed)
        self.set_ip3_dbfs(ip3_dbfs)
        self.set_ip2_dbfs(ip2_dbfs)
        self.set_image_rejection_db(image_rejection_db)
        self.set_dc_offset_dbfs(dc_offset_dbfs)
        self.set_iq_skew_samples(iq_skew_samples)
        self.set_baseband_ip3_dbfs(baseband_ip3_dbfs)
        self.set_rails_dbfs(rails_dbfs)


def _load(path: str | Path) -> Profile:
    if not path or not Path(path).exists():
        raise InputError(
            f"front_end must be {', '.join(CURVES)} or a profile, and there is no file '{path}'"
        )
    return Profile.load(path)


def _gains(profile: Profile) -> np.ndarray:
    """The curve in the form that the public header describes."""
    if profile.curve is None:
        return np.zeros(0, complex)
    place = np.linspace(0, 1, _TABLE_STEPS + 1).clip(1e-12, 1 - 1e-12)
    drive = place / (1 - place)
    return profile.amplitude(drive) / place * np.exp(1j * profile.phase(drive))
