# SPDX-License-Identifier: GPL-3.0-or-later
"""A radio that SoapySDR drives."""

import math
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import numpy as np

from ... import _native
from ..._base.errors import InputError
from .protocol import Command, signed
from .radio import CHUNK, DEFAULT_RATE, POLL_SECONDS, Radio, RadioLost, Refused, Unreachable

_EIGHT_BITS = ("RTLSDR", "HackRF")  # SoapySDR's Python cannot ask for the full scale
# The names that drivers give to a command's setting.
_SETTINGS = {
    Command.BIAS_TEE: ("biastee", "bias_tx", "biasT_ctrl", "biastee_rx"),
    Command.DIGITAL_AGC: ("digital_agc",),
    Command.OFFSET_TUNING: ("offset_tune",),
    Command.DIRECT_SAMPLING: ("direct_samp",),
}


@contextmanager
def _refusals() -> Iterator[None]:
    try:
        yield
    except RuntimeError as error:  # a driver's exception
        raise Refused(f"SoapySDR says: {error}") from None


def _rate_from(spans: list[Any], rate: float) -> float:
    """The lowest rate from this one up, or else the highest. A list has a span for each entry."""
    offered = []
    for span in spans:
        least, step = span.minimum(), span.step()
        above = least + math.ceil((rate - least) / step) * step if step else rate
        offered.append(min(max(above, least), span.maximum()))
    return min((each for each in offered if each >= rate), default=max(offered, default=rate))


class SoapyRadio(Radio):
    def __init__(self, arguments: str) -> None:
        try:
            import SoapySDR
        except ImportError:
            raise InputError(
                "SoapySDR's Python module is missing; install python3-soapysdr"
            ) from None
        self.name, self._api, self._rx = arguments, SoapySDR, (SoapySDR.SOAPY_SDR_RX, 0)
        self._samples, self._stream = np.empty(CHUNK, np.complex64), None
        self._asked_rate: float | None = None
        self._opened, self._running = ExitStack(), ExitStack()
        try:
            self._device = device = SoapySDR.Device(arguments)
        except RuntimeError as error:
            raise Unreachable(
                f"cannot open {arguments}: {error}; is the radio plugged in?"
            ) from None
        self._opened.callback(device.close)
        self._opened.callback(self._running.close)
        if not device.getNumChannels(self._rx[0]):
            self.close()
            raise InputError(f"{arguments} has no receiver")
        self.rate = device.getSampleRate(*self._rx) or DEFAULT_RATE  # a HackRF starts with none
        self.frequency = device.getFrequency(*self._rx)
        self.bits = 8 if device.getDriverKey() in _EIGHT_BITS else None
        plan = _native.gain_plan(
            device.getDriverKey(),
            device.getHardwareKey(),
            [self._stage(name) for name in device.listGains(*self._rx)],
            self._stage(),
        )
        self._stages, self._steps = plan.names, plan.steps
        self.gains_db = sorted(self._steps)

    def _stage(self, *name: str) -> Any:
        span = self._device.getGainRange(*self._rx, *name)
        return _native.gain_stage("".join(name), span.minimum(), span.maximum(), span.step())

    def _start(self) -> None:
        device = self._device
        self._stream = device.setupStream(self._rx[0], self._api.SOAPY_SDR_CF32, [0])
        self._running.callback(setattr, self, "_stream", None)
        self._running.callback(device.closeStream, self._stream)
        self._running.callback(device.deactivateStream, self._stream)
        if code := device.activateStream(self._stream):
            raise RuntimeError(self._api.errToStr(code))

    def read(self) -> np.ndarray:
        api, timeout_us = self._api, round(1e6 * POLL_SECONDS)
        try:
            if self._stream is None:
                self._start()
            code = self._device.readStream(self._stream, [self._samples], CHUNK, 0, timeout_us).ret
            if code < 0 and code not in (api.SOAPY_SDR_TIMEOUT, api.SOAPY_SDR_OVERFLOW):
                raise RuntimeError(api.errToStr(code))
        except RuntimeError as error:
            raise RadioLost(f"{self.name} failed with {error}; was it unplugged?") from None
        self.overflows += code == api.SOAPY_SDR_OVERFLOW
        return self._samples[: max(code, 0)]

    def set_rate(self, rate: float) -> None:
        with _refusals():
            rate = _rate_from(self._device.getSampleRateRange(*self._rx), rate)
            if rate == self._asked_rate:
                return
            self._running.close()  # an Airspy stops for good if its rate changes while it streams
            try:
                self._device.setSampleRate(*self._rx, rate)
            except RuntimeError:  # some drivers would read the refused rate back
                self._device.setSampleRate(*self._rx, self.rate)
                raise
            self._asked_rate, self.rate = rate, self._device.getSampleRate(*self._rx) or rate

    def set_gain(self, gain_db: float) -> None:
        if not self._steps:
            raise Refused("the radio has no gain in dB that is safe to set")
        values = self._steps[min(self._steps, key=lambda step: abs(step - gain_db))]
        with _refusals():
            for name, value in zip(self._stages, values, strict=True):
                self._device.setGain(*self._rx, *filter(None, [name]), value)

    def obey(self, command: Command, value: int) -> None:
        device = self._device
        with _refusals():
            if command == Command.FREQUENCY:
                # SoapySDR would write what is left of the frequency into the correction.
                kept = {"CORR": "IGNORE"} if "CORR" in device.listFrequencies(*self._rx) else {}
                device.setFrequency(*self._rx, float(value), kept)
            elif command == Command.MANUAL_GAIN and device.hasGainMode(*self._rx):
                device.setGainMode(*self._rx, not value)
            elif command == Command.CORRECTION and device.hasFrequencyCorrection(*self._rx):
                device.setFrequencyCorrection(*self._rx, float(signed(value)))
            elif keys := [
                s.key for s in device.getSettingInfo() if s.key in _SETTINGS.get(command, ())
            ]:
                is_number = command == Command.DIRECT_SAMPLING
                device.writeSetting(keys[0], str(value if is_number else bool(value)).lower())
            elif value and command != Command.MANUAL_GAIN:
                raise Refused("the radio has no such setting")

    def close(self) -> None:
        with suppress(RuntimeError):  # it may be unplugged
            self._opened.close()
