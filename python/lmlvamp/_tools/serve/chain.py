# SPDX-License-Identifier: GPL-3.0-or-later
"""From a radio's samples to a client's bytes: recovery, resampling, and the way into 8 bits."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pmt

from ... import _native
from ..._blocks.status_log import Status
from ..._model.contract import FRAME_SIZE
from ..._model.settings import FrontEndLike, checked, updated
from ..._recordings.headroom import Headroom
from .protocol import CU8

_MOST_LIFT = 2.0  # more would use up the headroom that restored peaks need


@dataclass
class Options:
    """What outlasts a change of rate. watch: gets the samples before and after recovery."""

    models: Any
    front_end: FrontEndLike = "auto"
    threads: int = 1
    remove_impulses: bool = False
    bypass: bool = False
    watch: Callable[[np.ndarray, np.ndarray], None] = field(default=lambda *_: None)


class Chain:
    """recovery: the kernel, with its gain control."""

    def __init__(self, options: Options, radio_rate: float, rate: float, bits: int | None) -> None:
        settings = updated(
            _native.settings(), sample_rate=radio_rate, front_end=options.front_end, bits=bits
        )
        with checked():
            self.recovery = _native.array_recovery(
                settings, options.models, False, options.threads, FRAME_SIZE, True
            )
        self.recovery.set_keep_up(True)
        self.recovery.set_remove_impulses(options.remove_impulses)
        self.rates, self.status_interval = (radio_rate, rate), settings.status_interval
        self._options = options
        self._resampler = _native.resampler(rate / radio_rate) if rate != radio_rate else None
        # Decimation leaves less noise, which would sink under that of rounding.
        self._lift = np.float32(np.clip((radio_rate / rate) ** 0.5, 1, _MOST_LIFT))
        self._headroom = self._new_headroom()
        self._refits = False
        self._recovered_at = time.perf_counter()

    def _new_headroom(self) -> Headroom:
        assert CU8.rails
        return Headroom(CU8.rails, self.rates[1])

    def refit(self) -> None:
        """Forgets the peaks so far, which a change of gain has made too high."""
        self._refits = True

    def process(self, samples: np.ndarray) -> bytes:
        self.recovery.set_bypass(self._options.bypass)
        restored = self.recovery.process(samples, None)
        self._recovered_at = time.perf_counter()
        self._options.watch(samples, restored)
        if self._resampler:
            restored = self._resampler.process(restored) * self._lift
        pieces = list(self._headroom.add(restored))
        if self._refits:
            pieces += self._headroom.finish()
            self._headroom, self._refits = self._new_headroom(), False
        return b"".join(CU8.encode(*piece)[0].data for piece in pieces)

    def sent(self) -> None:
        """The last bytes are on their way. The recovery must leave the time that this took."""
        self.recovery.add_work(time.perf_counter() - self._recovered_at)

    def status(self) -> Status:
        return pmt.to_python(self.recovery.status())
