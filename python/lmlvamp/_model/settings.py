# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns Python's arguments into the kernel's settings, which the kernel then checks."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from typing import Any

import numpy as np

from .. import _native
from .._base.errors import InputError
from .._base.units import to_db
from .bands import to_band
from .equalizer import equalizer
from .front_end import NETWORKS, FrontEnd
from .profile import Profile

STATED_FRONT_ENDS = ("auto", *NETWORKS)
_TABLE = np.linspace(0, 1, 2049)


FrontEndLike = str | PathLike[str] | Profile


def _tables(profile: Profile, sample_rate: float) -> Any:
    inverse = equalizer(profile)
    taps = [] if inverse is None else inverse.tolist()
    if taps and profile.sample_rate and abs(sample_rate / profile.sample_rate - 1) > 1e-3:
        warnings.warn(
            f"the profile's filter was measured at {profile.sample_rate:g} S/s, not at "
            f"{sample_rate:g}; calibrate again at this rate",
            stacklevel=2,
        )
    return _native.profile_tables(
        2 * to_db(profile.sat_level),
        np.tanh(FrontEnd("profile", profile=profile).drive(_TABLE)).tolist(),
        profile.phase(_TABLE / (1 + 1e-9 - _TABLE)).tolist(),
        taps,
    )


def _set_front_end(settings: Any, front_end: FrontEndLike) -> None:
    if front_end in STATED_FRONT_ENDS:
        settings.front_end, settings.profile = front_end, None
        return
    try:
        profile = front_end if isinstance(front_end, Profile) else Profile.load(str(front_end))
    except InputError as error:
        names = ", ".join(STATED_FRONT_ENDS)
        raise InputError(f"the front end must be {names} or a profile: {error}") from None
    settings.profile = _tables(profile, settings.sample_rate)


def updated(settings: Any, **changes: Any) -> Any:
    """Applies the keyword arguments of the blocks to `settings`, and returns it."""
    for key, value in sorted(changes.items(), key=lambda item: item[0] != "sample_rate"):
        rate = settings.sample_rate  # set first, since bands and profiles are read against it
        try:
            if key == "front_end":
                _set_front_end(settings, value)
                continue
            if key == "wanted" and value is not None:
                value = _native.band(*to_band(value, rate))
            elif key == "interferers":
                value = [_native.band(*to_band(band, rate)) for band in value or ()]
            setattr(settings, key, value)
        except (TypeError, AttributeError):
            raise InputError(f"{key} cannot be {value!r}") from None
    return settings


@contextmanager
def checked() -> Iterator[None]:
    """Turns the kernel's refusals into InputError."""
    try:
        yield
    except ValueError as error:
        raise InputError(str(error)) from None
