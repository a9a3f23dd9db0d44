# SPDX-License-Identifier: GPL-3.0-or-later
"""The user's own link: a recording as the wanted signal, and their decoder as the meter."""

from collections import Counter
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
from scipy import ndimage

from ..._base.units import short
from ..._simulation.scores import sinr_db
from ..._simulation.waveforms import white
from . import pulses
from .bench import InvalidPoint
from .channel import channel
from .decoder import Message, decode
from .plan import Plan
from .schema import PlanError
from .source import MAX_READ, read_source

_ON = 0.1  # the signal is on where it has this share of its highest power
# In reciprocal bandwidths: the windows for the power and the phase.
_POWER_WINDOW, _PHASE_WINDOW = 16, 256
_SHORTEST = 64  # samples
_FAINT = 0.01  # the amplitude, over the signal's, of a noise that should cost no packet


class RecordedLink:
    """recording: complex64 (n,) as it was read, at `rate`.

    waveform: the same at the plan's rate, centred on 0 Hz, of unit power while it is on.
    """

    def __init__(self, plan: Plan, most: int) -> None:
        """The recording may last `most` samples of the plan."""
        assert plan.wanted.bandwidth_hz
        self._plan, self._width_hz = plan, plan.wanted.bandwidth_hz
        self.recording, self.rate = x, rate = read_source(plan, "wanted", plan.wanted, most)
        self._step = plan.sample_rate / rate
        if len(x) * self._step > most or len(x) == MAX_READ:
            seconds = min(most / plan.sample_rate, MAX_READ / rate)
            raise PlanError("wanted.recording", f"lasts over the limit of {seconds:.3g} s; cut it")
        if min(len(x), len(x) * self._step) < _SHORTEST:
            raise PlanError("wanted.recording", "is too short")
        if self._width_hz > rate:
            raise PlanError("wanted.bandwidth_hz", f"is over the recording's rate, {short(rate)}")
        times = np.arange(int(len(x) * self._step)) / self._step
        sent = channel(x, self._width_hz / rate, times)
        self._clean = self._received(sent, 0, 1)
        power = self._smoothed(abs(self._clean).astype(float) ** 2, _POWER_WINDOW)
        if not power.max() > 1e-9 * np.mean(abs(x).astype(float) ** 2):
            raise PlanError("wanted.recording", "is silent within bandwidth_hz of its centre")
        self._on = power > _ON * power.max()
        self.waveform = sent / float(np.sqrt(power[self._on].mean()))

    def _received(self, centred: np.ndarray, start: float, stretch: float) -> np.ndarray:
        times = start + np.arange(len(self.recording)) * (self._step * stretch)
        return channel(centred, self._width_hz / self._plan.sample_rate, times)

    def _smoothed(self, x: np.ndarray, window: int) -> np.ndarray:
        return ndimage.uniform_filter1d(x, min(int(window * self.rate / self._width_hz), len(x)))

    def _faint_noise(self) -> np.ndarray:
        level = _FAINT * np.sqrt(np.mean(abs(self._clean[self._on]) ** 2))
        return level * white(np.random.default_rng(0), len(self._clean))

    @cached_property
    def _banner(self) -> Counter[Message]:
        """What the decoder says of noise alone, which is no packet."""
        with suppress(InvalidPoint):  # some fail when they find nothing
            return decode(self._plan.decoder, self._faint_noise())
        return Counter()

    def _decode(self, samples: np.ndarray) -> Counter[Message]:
        return decode(self._plan.decoder, samples) - self._banner

    @cached_property
    def _sent(self) -> Counter[Message]:
        try:
            messages = self._decode(self._clean)
            again = self._decode(self._clean + self._faint_noise())
        except InvalidPoint as fault:
            raise InvalidPoint(f"on the clean recording, {fault}") from None
        if not messages:
            raise InvalidPoint(
                "the decoder found nothing in the clean recording; "
                "check decoder.format, decoder.match and wanted.bandwidth_hz"
            )
        if 2 * (messages - again).total() > messages.total():
            raise InvalidPoint(
                "the decoder's lines change with a faint noise, as a time or a level would; "
                "make decoder.match pick out the payload alone"
            )
        return messages

    def packets(self) -> int:
        """How many the decoder finds behind a perfect receiver. The first call runs it."""
        return self._sent.total()

    def score(
        self, samples: np.ndarray, centre: float, start: float, stretch: float
    ) -> dict[str, Any]:
        """The waveform is at `centre` cycles per sample, its sample k at start + k * stretch."""
        y = self._received(pulses.shift(samples, -centre), start, stretch)
        truth, on = self._clean, self._on
        phase = np.angle(self._smoothed(y * truth.conj(), _PHASE_WINDOW))
        steady = (y * np.exp(-1j * phase))[on]
        # A decoder's thresholds suit the recording, so the signal comes back to that level.
        gain = float(abs(np.vdot(truth[on], steady) / np.vdot(truth[on], truth[on])))
        errors = (self._sent - self._decode(y / (gain or 1))).total()
        return {
            "sinr_db": round(sinr_db(truth[on], steady), 2),
            "evm_percent": None,
            "packet_errors": errors,
            "packet_error_rate": errors / self.packets(),
        }
