# SPDX-License-Identifier: GPL-3.0-or-later
"""A radio that SoapySDR drives."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

import numpy as np

from ..._base.errors import InputError
from ..._base.gain_steps import RX_GAIN_STEPS_DB
from ..._base.units import short
from .protocol import Command, signed
from .radio import CHUNK, POLL_SECONDS, Radio, RadioLost, Refused

_EIGHT_BITS = ("RTLSDR", "HackRF")
_RF_AMPLIFIER = "AMP"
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
        self._opened = ExitStack()
        try:
            self._device = device = SoapySDR.Device(arguments)
        except RuntimeError as error:
            raise InputError(
                f"cannot open {arguments}: {error}; is the radio plugged in?"
            ) from None
        self._opened.callback(device.close)
        if not device.getNumChannels(self._rx[0]):
            self.close()
            raise InputError(f"{arguments} has no receiver")
        self.rate, self.frequency = device.getSampleRate(*self._rx), device.getFrequency(*self._rx)
        self.bits = 8 if device.getDriverKey() in _EIGHT_BITS else None
        self._stages = self._stepped_stages()
        if self._stages:
            totals = {0.0}
            for steps in self._stages.values():
                totals = {total + step for total in totals for step in steps}
            self.gains_db = sorted(totals)
        else:
            span = device.getGainRange(*self._rx)
            self.gains_db = np.arange(span.minimum(), span.maximum() + 0.01).tolist()

    def _stepped_stages(self) -> dict[str, tuple[float, ...]]:
        """The stages to set by name, with their gains. An overall gain may use the amplifier."""
        device = self._device
        for key in device.getDriverKey(), device.getHardwareKey():
            if key in RX_GAIN_STEPS_DB:
                return RX_GAIN_STEPS_DB[key]
        names = device.listGains(*self._rx)
        spans = {name: device.getGainRange(*self._rx, name) for name in names}
        if spans.pop(_RF_AMPLIFIER, None) is None:
            return {}
        return {
            name: tuple(np.arange(span.minimum(), span.maximum() + 0.01, span.step() or 1))
            for name, span in spans.items()
        } or {_RF_AMPLIFIER: (0.0,)}

    def _start(self) -> None:
        device = self._device
        self._stream = device.setupStream(self._rx[0], self._api.SOAPY_SDR_CF32, [0])
        self._opened.callback(device.closeStream, self._stream)
        self._opened.callback(device.deactivateStream, self._stream)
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
            spans = self._device.getSampleRateRange(*self._rx)
            if spans and not min(s.minimum() for s in spans) <= rate <= max(
                s.maximum() for s in spans
            ):
                raise Refused(f"{short(rate)} is outside the radio's sample rates")
            try:
                self._device.setSampleRate(*self._rx, rate)
            except RuntimeError:  # some drivers would read the refused rate back
                self._device.setSampleRate(*self._rx, self.rate)
                raise
            self.rate = self._device.getSampleRate(*self._rx) or rate

    def set_gain(self, gain_db: float) -> None:
        with _refusals():
            if not self._stages:
                self._device.setGain(
                    *self._rx, float(np.clip(gain_db, self.gains_db[0], self.gains_db[-1]))
                )
            # Each stage takes its share of what is left, so the last makes up for the coarser ones.
            reach = sum(steps[-1] for steps in self._stages.values())
            for name, steps in self._stages.items():
                share = gain_db * steps[-1] / reach if reach else 0
                step = min(steps, key=lambda step: abs(step - share))
                self._device.setGain(*self._rx, name, float(step))
                gain_db, reach = gain_db - step, reach - steps[-1]

    def obey(self, command: Command, value: int) -> None:
        device = self._device
        with _refusals():
            if command == Command.FREQUENCY:
                device.setFrequency(*self._rx, float(value))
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
