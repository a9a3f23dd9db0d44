# SPDX-License-Identifier: GPL-3.0-or-later
"""A radio with recovery and gain control, which takes rtl_tcp's commands."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ... import _native
from ..._base.units import short
from ..._blocks.status_log import Status
from .chain import Chain
from .protocol import CU8, TUNER_GAINS_DB, Command, signed
from .radio import Radio, Refused
from .resampler import LEAST_RATIO

RATES = 1e3, 100e6
_START_DB = 30.0  # where the search for the gain begins, if none was set
_SWITCHES = (Command.MANUAL_GAIN, Command.BIAS_TEE, Command.DIGITAL_AGC, Command.TEST_MODE)


class Receiver:
    """The radio runs at `radio_rate`, or at the client's if that is higher or there is none.

    `report` gets each status, with the seconds that it covers.
    gain_db: the radio's, if it was set. automatic: whether the client has left it to us.
    """

    def __init__(
        self,
        radio: Radio,
        radio_rate: float | None,
        models: Any,
        report: Callable[[Status, float], None],
        **stated: Any,
    ) -> None:
        self.radio, self._radio_rate, self._report = radio, radio_rate, report
        self._models, self._stated = models, {**stated, "bits": radio.bits}
        self._chain = Chain(models, radio.rate, radio.rate, **self._stated)
        self.gain_db: float | None = None
        self._manual_db: float | None = None
        self._control: Any = None
        self._samples = self._unreported = 0
        self._gain_moved = False

    @property
    def automatic(self) -> bool:
        return self._control is not None

    def begin(self) -> None:
        """A new client gets no sample of the last one's, and asks for automatic gain itself."""
        self.radio.begin()
        self._chain = Chain(self._models, *self._chain.rates, **self._stated)
        self._control = self._manual_db = None

    def process(self, samples: np.ndarray) -> bytes:
        data = self._chain.process(samples)
        self._samples += len(samples)
        self._unreported += len(samples)
        if self._unreported >= self._chain.status_interval * self.radio.rate:
            self._steer(self.flush_status())
        return data

    def flush_status(self) -> float:
        """Reports on the samples since the last status, and returns how long they lasted."""
        seconds, self._unreported = self._unreported / self.radio.rate, 0
        if seconds:
            self._report({**self._chain.status(), "sample": self._samples}, seconds)
        return seconds

    def _steer(self, seconds: float) -> None:
        if self._gain_moved:
            self._chain.refit()
            self._gain_moved = False
        if (
            self._control
            and (gain := self._control.update(self._chain.recovery, seconds)) is not None
        ):
            self._set_gain(gain)

    def obey(self, command: Command, value: int) -> None:
        """Raises `Refused` for what cannot be done."""
        if command in _SWITCHES and value > 1:
            raise Refused("it takes 0 or 1")
        if command == Command.SAMPLE_RATE:
            self.set_rate(value)
        elif command == Command.MANUAL_GAIN and self.radio.gains_db:
            self._set_mode(automatic=not value)
        elif command == Command.GAIN:
            self._ask_gain(signed(value) / 10)
        elif command == Command.GAIN_INDEX and (gains := TUNER_GAINS_DB.get(self.radio.tuner[0])):
            if value >= len(gains):
                raise Refused(f"the tuner has {len(gains)} gains")
            self._ask_gain(gains[value])
        elif command == Command.FREQUENCY:
            self._tune(value)
        elif not (command == Command.DIGITAL_AGC and self.automatic):  # it would fight ours
            self.radio.obey(command, value)

    def set_rate(self, rate: float) -> None:
        radio_rate = max(rate, self._radio_rate or 0)
        least = max(RATES[0], radio_rate * LEAST_RATIO)
        if not least <= rate <= RATES[1]:
            raise Refused(f"the rate must be from {short(least)} to {short(RATES[1])}")
        self.flush_status()
        self.radio.set_rate(radio_rate)
        # A radio's clock may miss the rate slightly, and a client expects that.
        radio_rate = self.radio.rate
        is_near = radio_rate < rate * 1.001 or rate < radio_rate * LEAST_RATIO
        rates = radio_rate, radio_rate if is_near else rate
        if rates != self._chain.rates:
            self._chain = Chain(self._models, *rates, **self._stated)
            if self.automatic:
                self._start_control()
        if radio_rate < rate * 0.999:
            raise Refused(f"the radio runs at {short(radio_rate)}")

    def _tune(self, frequency: int) -> None:
        self.radio.obey(Command.FREQUENCY, frequency)
        if self.radio.tunes and frequency != self.radio.frequency:
            self.radio.frequency = frequency
            self._chain.recovery.retune()
            if self._control:
                self._control.restart()

    def _ask_gain(self, gain_db: float) -> None:
        if abs(gain_db) > 200:
            raise Refused("no radio has such a gain")
        self._manual_db = gain_db
        if not self.automatic:
            self._set_gain(gain_db)

    def _set_gain(self, gain_db: float) -> None:
        self.radio.set_gain(gain_db)
        if self.radio.tunes:
            self.gain_db, self._gain_moved = gain_db, True

    def _set_mode(self, automatic: bool) -> None:
        if automatic and self.automatic:
            return
        self.radio.obey(Command.MANUAL_GAIN, 1)
        self._control = None
        if automatic:
            self.radio.obey(Command.DIGITAL_AGC, 0)
            self._start_control()
        elif self._manual_db is not None:
            self._set_gain(self._manual_db)

    def _start_control(self) -> None:
        gains, near = self.radio.gains_db, _START_DB if self.gain_db is None else self.gain_db
        self._set_gain(start := min(gains, key=lambda gain: abs(gain - near)))
        # Most of a decimated band, and its peaks with it, never reaches the 8 bits.
        radio_rate, rate = self._chain.rates
        self._control = _native.gain_control(
            gains, start, CU8.width if radio_rate < 2 * rate else None
        )
