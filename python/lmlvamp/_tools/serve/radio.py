# SPDX-License-Identifier: GPL-3.0-or-later
"""What the server needs of a source of samples."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from ... import _native
from ..._base.errors import InputError
from .protocol import R820T, R820T_DB, Command

CHUNK = 1 << 16  # the most samples in a read
POLL_SECONDS = 0.1  # a read waits no longer
SILENT_SECONDS = 5.0  # a radio that gives nothing for this long is gone
DEFAULT_RATE = 2.048e6  # rtl_tcp's own


class RadioLost(OSError):
    """The radio has stopped giving samples."""


class Unreachable(InputError):
    """The radio is not there now, and may be later."""


class Refused(ValueError):
    """A setting cannot be made, and the radio goes on as it was."""


class Radio(ABC):
    """gains_db: those that the gain control may choose. tuner: what clients are told."""

    name: str
    rate: float
    frequency: float | None = None
    bits: int | None = None
    gains_db: Sequence[float] = ()
    tuner = R820T, len(R820T_DB)
    overflows = 0  # how often its driver has lost samples
    tunes = True  # whether its frequency and gain can be set

    @abstractmethod
    def read(self) -> np.ndarray:
        """Complex64 (n,), valid until the next call. It is empty if nothing has come."""

    @abstractmethod
    def set_rate(self, rate: float) -> None:
        """Goes to the lowest rate that it has from this one up, or else to its highest."""

    @abstractmethod
    def set_gain(self, gain_db: float) -> None:
        """Goes to the nearest gain that it has. Never switches an RF amplifier on."""

    @abstractmethod
    def obey(self, command: Command, value: int) -> None:
        """Takes any other command as the client sent it."""

    @abstractmethod
    def close(self) -> None: ...

    @property
    def gain_delay(self) -> float:
        """The most seconds that a new gain takes to reach the samples."""
        return _native.gain_delay(self.rate)

    def begin(self) -> None:  # noqa: B027
        """A client has connected."""
