# SPDX-License-Identifier: GPL-3.0-or-later
"""From a radio's samples to a client's bytes: recovery, decimation, and the way into 8 bits."""

from typing import Any

import numpy as np
import pmt

from ... import _native
from ..._blocks.status_log import Status
from ..._model.contract import FRAME_SIZE
from ..._model.settings import checked, updated
from ..._recordings.headroom import Headroom
from .protocol import CU8
from .resampler import Resampler

_MOST_LIFT = 2.0  # more would use up the headroom that restored peaks need


class Chain:
    """`stated` are settings of the blocks. recovery: the kernel, for the gain control."""

    def __init__(self, models: Any, radio_rate: float, rate: float, **stated: Any) -> None:
        settings = updated(_native.settings(), sample_rate=radio_rate, **stated)
        with checked():
            self.recovery = _native.array_recovery(settings, models, False, 1, FRAME_SIZE, True)
        self.rates, self.status_interval = (radio_rate, rate), settings.status_interval
        self._resampler = Resampler(rate / radio_rate) if rate < radio_rate else None
        # Decimation leaves less noise, which would sink under that of rounding.
        self._lift = min((radio_rate / rate) ** 0.5, _MOST_LIFT)
        self._headroom = self._new_headroom()
        self._refits = False

    def _new_headroom(self) -> Headroom:
        assert CU8.rails
        return Headroom(CU8.rails, self.rates[1])

    def refit(self) -> None:
        """Forgets the peaks so far, which a change of gain has made too high."""
        self._refits = True

    def process(self, samples: np.ndarray) -> bytes:
        restored = self.recovery.process(samples, None)
        if self._resampler:
            restored = self._resampler.process(restored) * np.float32(self._lift)
        pieces = list(self._headroom.add(restored))
        if self._refits:
            pieces += self._headroom.finish()
            self._headroom, self._refits = self._new_headroom(), False
        return b"".join(CU8.encode(*piece)[0].data for piece in pieces)

    def status(self) -> Status:
        return pmt.to_python(self.recovery.status())
