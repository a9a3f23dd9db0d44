# SPDX-License-Identifier: GPL-3.0-or-later
"""A radio with recovery and gain control, which takes rtl_tcp's commands."""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from ..._base.units import short
from ..._blocks.status_log import Status
from .chain import Chain, Options
from .gain import Gain
from .protocol import TUNER_GAINS_DB, Command, signed
from .radio import Radio, Refused

RATES = 1e3, 100e6
_MOST_INTERPOLATION = 8
_SWITCHES = (Command.MANUAL_GAIN, Command.BIAS_TEE, Command.DIGITAL_AGC, Command.TEST_MODE)


class Receiver:
    """The radio runs at the lowest rate that it has from `radio_rate` and the client's up.

    `report` gets each status, with the seconds that it covers.
    """

    def __init__(
        self,
        radio: Radio,
        radio_rate: float | None,
        options: Options,
        gain: Gain,
        report: Callable[[Status, float], None],
    ) -> None:
        self.radio, self.options, self.gain = radio, options, gain
        self._radio_rate, self._report = radio_rate, report
        self._obeyed: dict[Command, int] = {}  # for a radio that comes back
        self._samples = self._unreported = 0
        self._start_chain(radio.rate, radio.rate)

    @property
    def rate(self) -> float:
        """The clients'."""
        return self._chain.rates[1]

    def _start_chain(self, radio_rate: float, rate: float) -> None:
        self._chain = Chain(self.options, radio_rate, rate, self.radio.bits)
        self._overflows = self.radio.overflows
        self.gain.attach(self.radio, self._chain)

    def begin(self) -> None:
        """The first client gets no sample of an earlier one's."""
        self.radio.begin()
        self.gain.forget_client()
        self._start_chain(*self._chain.rates)

    def resume(self, radio: Radio) -> None:
        """Takes the radio that has come back, and gives it the settings that it had."""
        radio.overflows = self.radio.overflows
        self.radio = radio
        radio.set_rate(max(self.rate, self._radio_rate or 0))
        for command, value in self._obeyed.items():
            with suppress(Refused):
                radio.obey(command, value)
        radio.frequency = self._obeyed.get(Command.FREQUENCY, radio.frequency)
        self._start_chain(*self._rates_for(self.rate))
        with suppress(Refused):
            self.gain.restore()

    def process(self, samples: np.ndarray) -> bytes:
        if self._overflows != self.radio.overflows:
            self._overflows = self.radio.overflows
            self._chain.recovery.cut()
        data = self._chain.process(samples)
        self._samples += len(samples)
        self._unreported += len(samples)
        return data

    def sent(self) -> None:
        """Call it once the bytes of `process` are on their way."""
        self._chain.sent()
        if self._unreported >= self._chain.status_interval * self.radio.rate:
            self.flush_status()
            self.gain.steer()

    def flush_status(self) -> None:
        """Reports on the samples since the last status."""
        seconds, self._unreported = self._unreported / self._chain.rates[0], 0
        if seconds:
            self._report({**self._chain.status(), "sample": self._samples}, seconds)

    def obey(self, command: Command, value: int) -> None:
        """Raises `Refused` for what cannot be done."""
        if command in _SWITCHES and value > 1:
            raise Refused("it takes 0 or 1")
        if command == Command.SAMPLE_RATE:
            self.set_rate(value)
        elif command == Command.MANUAL_GAIN:
            self.gain.ask_mode(automatic=not value)
        elif command == Command.GAIN:
            self.gain.ask(signed(value) / 10)
        elif command == Command.GAIN_INDEX and (gains := TUNER_GAINS_DB.get(self.radio.tuner[0])):
            if value >= len(gains):
                raise Refused(f"the tuner has {len(gains)} gains")
            self.gain.ask(gains[value])
        elif not (command == Command.DIGITAL_AGC and self.gain.automatic):  # it would fight ours
            self.radio.obey(command, value)
            if command == Command.FREQUENCY and self.radio.tunes:
                step = value - self._obeyed.get(command, -math.inf)
                self._chain.recovery.retune_by(step)
                self.radio.frequency = value
            self._obeyed[command] = value

    def _rates_for(self, rate: float) -> tuple[float, float]:
        # A radio's clock may miss the rate slightly, and a client expects that.
        is_near = math.isclose(rate, self.radio.rate, rel_tol=1e-3)
        return self.radio.rate, self.radio.rate if is_near else rate

    def set_rate(self, rate: float) -> None:
        if not RATES[0] <= rate <= RATES[1]:
            raise Refused(f"the rate must be from {short(RATES[0])} to {short(RATES[1])}")
        self.flush_status()
        self.radio.set_rate(max(rate, self._radio_rate or 0))
        is_too_high = rate > _MOST_INTERPOLATION * self.radio.rate
        rates = self._rates_for(self.radio.rate if is_too_high else rate)
        if rates != self._chain.rates:
            self._start_chain(*rates)
        if is_too_high:
            raise Refused(f"the radio runs at {short(self.radio.rate)}, and so do the samples")
