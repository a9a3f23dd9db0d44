# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns Python's arguments into the kernel's settings, which the kernel then checks."""

from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from typing import Any

from .. import _native
from .._base.errors import InputError
from .bands import to_band
from .front_end import NETWORKS
from .profile import Profile
from .profile_tables import to_tables

STATED_FRONT_ENDS = ("auto", *NETWORKS)
FrontEndLike = str | PathLike[str] | Profile


def _set_front_end(settings: Any, front_end: FrontEndLike) -> None:
    if front_end in STATED_FRONT_ENDS:
        settings.front_end, settings.profile = front_end, None
        return
    try:
        profile = front_end if isinstance(front_end, Profile) else Profile.load(str(front_end))
    except InputError as error:
        names = ", ".join(STATED_FRONT_ENDS)
        raise InputError(f"the front end must be {names} or a profile: {error}") from None
    settings.profile = to_tables(profile, settings.sample_rate)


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
