# SPDX-License-Identifier: GPL-3.0-or-later
"""One direction of a SoapySDR device: its settings, and what it made of them."""

import ctypes
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

from ... import _native
from ..._base.errors import InputError
from ..._base.units import short
from . import drivers
from .bench import check_amplifier, check_tuning
from .plan import Plan
from .schema import PlanError

_SAME_DB = 1e-3


@contextmanager
def blamed_on(key: str) -> Iterator[None]:
    try:
        yield
    except RuntimeError as error:  # what the binding makes of a driver's exceptions
        raise PlanError(key, f"SoapySDR says: {error}") from None


class Radio:
    """`side` is tx or rx. path: the direction and the channel, as the device's calls take them."""

    def __init__(self, api: Any, plan: Plan, side: str, stack: ExitStack) -> None:
        self._api, self._plan, self._side = api, plan, side
        self.role = "transmitter" if side == "tx" else "receiver"
        direction = api.SOAPY_SDR_TX if side == "tx" else api.SOAPY_SDR_RX
        self.path = direction, getattr(plan.soapy, f"{side}_channel")
        self.device = api.Device(getattr(plan.soapy, self.role))
        stack.callback(self.device.close)
        if not (count := self.device.getNumChannels(direction)):
            raise PlanError(f"soapy.{self.role}", f"{self.device} has no {self.role}")
        if self.path[1] >= count:
            raise PlanError(f"soapy.{side}_channel", f"the device has {count} {side} channels")
        self.driver_key: str = self.device.getDriverKey()
        check_amplifier(plan, side, self.driver_key)
        self._amplifier: bool = getattr(plan.radio, f"{side}_amplifier")

    def takes_turns_with(self, other: "Radio") -> bool:
        # SoapySDR hands out one object for a radio, however its arguments are spelt.
        shared = int(self.device.this) == int(other.device.this)
        return shared and not self.device.getFullDuplex(*self.path)

    def bits(self) -> int | None:
        # The Python binding of SoapySDR 0.8 cannot return the full scale, and its C API can.
        library, scale = ctypes.CDLL(self._api._SoapySDR.__file__), ctypes.c_double()
        ask = library.SoapySDRDevice_getNativeStreamFormat
        ask.restype, channel = ctypes.c_void_p, ctypes.c_size_t(self.path[1])
        name = ask(
            ctypes.c_void_p(int(self.device.this)), self.path[0], channel, ctypes.byref(scale)
        )
        library.SoapySDR_free(ctypes.c_void_p(name))
        return drivers.tx_bits(self.driver_key, scale.value)

    def tune(self) -> None:
        plan, device, path = self._plan, self.device, self.path
        if antenna := getattr(plan.soapy, f"{self._side}_antenna"):
            if antenna not in (antennas := device.listAntennas(*path)):
                cause = f"the device has {', '.join(antennas)}"
                raise PlanError(f"soapy.{self._side}_antenna", cause)
            device.setAntenna(*path, antenna)
        with blamed_on("sample_rate"):
            device.setSampleRate(*path, plan.sample_rate)
        # Some drivers read back any rate. A USRP's range is known only once it has chosen a clock.
        if spans := device.getSampleRateRange(*path):
            low, high = min(s.minimum() for s in spans), max(s.maximum() for s in spans)
            if not round(low) <= round(plan.sample_rate) <= round(high):
                cause = f"the {self.role} has {short(low)} to {short(high)}"
                raise PlanError("sample_rate", cause)
        with blamed_on("radio.frequency_hz"):
            device.setFrequency(*path, plan.radio.frequency_hz)
        if self._side == "rx" and device.hasGainMode(*path):
            device.setGainMode(*path, False)
        if self.driver_key == drivers.HACKRF:
            self.turn_down()  # only an overall gain reaches the amplifier of an idle radio

    def tuning(self) -> tuple[float, float]:
        """The rate and the frequency as they read back, which must be the plan's."""
        found = self.device.getSampleRate(*self.path), self.device.getFrequency(*self.path)
        check_tuning(self._plan, self.role, *found)
        return found

    def _named_gains(self, gain_db: float) -> dict[str, float]:
        """Empty for a radio whose driver may share out the gain."""
        if self.driver_key != drivers.HACKRF:
            return {}
        return drivers.hackrf_stages(self._side, gain_db, self._amplifier)

    def check_gains(self, key: str, *gains: float) -> None:
        try:
            for gain_db in gains:
                self._named_gains(gain_db)
        except InputError as error:
            raise PlanError(key, f"{error}; radio.{self._side}_amplifier switches it") from None
        span = self.device.getGainRange(*self.path)
        if not span.minimum() <= min(gains) <= max(gains) <= span.maximum():
            raise PlanError(key, f"the device has {span.minimum():g} to {span.maximum():g} dB")

    def _steps(self, stage: str) -> Sequence[float]:
        span = self.device.getGainRange(*self.path, stage)
        if (step := span.step()) > 0:
            count = round((span.maximum() - span.minimum()) / step)
            return [span.minimum() + at * step for at in range(count + 1)]
        for key in self.driver_key, self.device.getHardwareKey():
            if self._side == "rx" and (gains := _native.true_gains_db(key, stage)):
                return gains
        return ()

    def set_gain(self, gain_db: float) -> float:
        """Returns what was applied. A stage between two steps is put on the lower one."""
        device, path = self.device, self.path
        for stage, stage_db in (named := self._named_gains(gain_db)).items():
            device.setGain(*path, stage, stage_db)
        if not named:
            device.setGain(*path, gain_db)
        for stage in device.listGains(*path):
            asked = device.getGain(*path, stage)
            step = max((s for s in self._steps(stage) if s < asked + _SAME_DB), default=asked)
            if asked - step > _SAME_DB:
                device.setGain(*path, stage, step)
        return round(device.getGain(*path), 3)

    def started(self) -> None:
        """A HackRF's amplifier goes off with each stream, and takes a gain only during one."""
        if self._amplifier:
            self.device.setGain(*self.path, "AMP", self.device.getGain(*self.path, "AMP"))

    def turn_down(self) -> None:
        self.device.setGain(*self.path, self.device.getGainRange(*self.path).minimum())
