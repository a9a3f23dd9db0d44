# SPDX-License-Identifier: GPL-3.0-or-later
"""Between a profile and the kernel's form of it, which settings.h describes."""

import warnings
from typing import Any

import numpy as np

from .. import _native
from .._base.units import from_db, to_db
from .baseband import BasebandTerms
from .equalizer import equalizer
from .front_end import FrontEnd
from .profile import Profile

_TABLE = np.linspace(0, 1, 2049)
# Closest where the curve bends, and up to a drive of 7, past which float32's tanh says nothing.
_PLACES = np.arange(449) / 512
_DIGITS = 10


def stage_tables(profile: Profile) -> Any:
    """Only the mixer, the baseband stages, the rails and the decimator."""
    tables = _native.profile_tables()
    if profile.mixer is not None:
        tables.mixer = _native.mixer_terms(*profile.mixer)
    if profile.baseband is not None:
        tables.baseband = _native.baseband_terms(*profile.baseband)
    tables.rails = profile.rails
    tables.oversampling, tables.converter = profile.oversampling, profile.converter
    return tables


def to_tables(profile: Profile, sample_rate: float) -> Any:
    tables = stage_tables(profile)
    tables.sat_level_dbfs = 2 * to_db(profile.sat_level)
    if profile.curve is not None:
        tables.amplitude = np.tanh(FrontEnd("profile", profile=profile).drive(_TABLE))
        tables.phase = profile.phase(_TABLE / (1 + 1e-9 - _TABLE))
    if (taps := equalizer(profile)) is not None:
        tables.equalizer = taps.tolist()
        if profile.sample_rate and abs(sample_rate / profile.sample_rate - 1) > 1e-3:
            warnings.warn(
                f"the profile's filter was measured at {profile.sample_rate:g} S/s, not at "
                f"{sample_rate:g}; calibrate again at this rate",
                stacklevel=2,
            )
    return tables


def from_tables(tables: Any, sample_rate: float) -> Profile:
    """What a block has learned, which has no filter."""
    mixer, terms = tables.mixer, tables.baseband
    return Profile(
        from_db(tables.sat_level_dbfs / 2),
        _curve(tables) if tables.amplitude else None,
        sample_rate=sample_rate,
        measurement={"peak_dbfs": 2 * to_db(tables.peak)},
        mixer=mixer and np.array([mixer.second, mixer.image, mixer.offset]),
        baseband=terms and BasebandTerms(tuple(terms.cubic), tuple(terms.quintic), terms.skew),
        rails=tables.rails and np.array(tables.rails),
        oversampling=tables.oversampling,
        converter=tables.converter,
    )


def _curve(tables: Any) -> np.ndarray:
    drive = _PLACES / (1 - _PLACES)
    amplitude = np.interp(np.tanh(drive), tables.amplitude, _TABLE)
    amplitude *= 1 - 10.0 ** (2 - _DIGITS) * np.arange(len(drive), 0, -1)  # it must rise strictly
    phase = np.degrees(np.interp(_PLACES, _TABLE, tables.phase))
    return np.column_stack([drive, amplitude, phase]).round(_DIGITS)
