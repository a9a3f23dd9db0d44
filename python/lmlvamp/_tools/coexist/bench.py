# SPDX-License-Identifier: GPL-3.0-or-later
"""What every back end offers."""

import importlib
from contextlib import AbstractContextManager
from typing import Any, NamedTuple, Protocol

import numpy as np

from ..._base.errors import InputError
from ..._base.units import short
from . import drivers
from .latency import Latency
from .plan import Plan, Point
from .schema import PlanError

LEAD_S = 0.02  # of silence before a burst, in which gains settle and amplifiers wake


class InvalidPoint(Exception):
    """The bench failed, so the samples say nothing about the receiver."""


class Capture(NamedTuple):
    """Complex64 (n,) with the burst somewhere in it, and the settings as they were applied."""

    samples: np.ndarray
    rx_gain_db: float
    tx_gain_db: float | None = None
    sample_rate: float | None = None
    frequency_hz: float | None = None
    tx_bits: int | None = None


class Bench(Protocol):
    description: str
    receiver: str  # its driver's key, where that is known
    simulated: bool

    @property
    def latency(self) -> Latency | None:
        """None if a capture always holds the whole burst."""

    def exchange(self, burst: np.ndarray, point: Point) -> Capture:
        """Sends complex64 (n,) once. The transmitter is off when this returns or raises."""


def open_bench(plan: Plan, transmit: bool) -> AbstractContextManager[Bench]:
    """The only way to a back end, so that none can start without consent."""
    require_consent(plan, transmit)
    return importlib.import_module(f".{plan.backend}_bench", __package__).opened(plan)


def require_consent(plan: Plan, transmit: bool) -> None:
    if plan.backend != "simulated" and not transmit:
        raise InputError(
            f"the {plan.backend} back end would transmit at {short(plan.radio.frequency_hz)} Hz "
            f"with {plan.radio.tx_gain_db:g} dB of gain; check the cables and attenuators, "
            "then add --transmit"
        )


def need(module: str, package: str) -> Any:
    """Imports what only one back end needs."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(
            f"this back end needs the Python module {module}: sudo apt install {package}"
        ) from None


def check_amplifier(plan: Plan, side: str, driver_key: str) -> None:
    if getattr(plan.radio, key := f"{side}_amplifier") and driver_key != drivers.HACKRF:
        raise PlanError(f"radio.{key}", "applies only to a HackRF")


def check_ceiling(plan: Plan, tx_gain_db: float) -> None:
    """Radios round gains, and may round up."""
    if not tx_gain_db <= plan.radio.max_tx_gain_db + 1e-6:
        raise PlanError(
            "radio.tx_gain_db",
            f"the transmitter took {tx_gain_db:g} dB, which is above max_tx_gain_db, "
            f"{plan.radio.max_tx_gain_db:g}",
        )


def check_tuning(plan: Plan, who: str, sample_rate: float, frequency_hz: float) -> None:
    if not abs(sample_rate / plan.sample_rate - 1) < 1e-5:
        raise PlanError("sample_rate", f"the {who} runs at {short(sample_rate)} instead")
    if not abs(frequency_hz - plan.radio.frequency_hz) < plan.symbol_rate / 8:
        raise PlanError("radio.frequency_hz", f"the {who} tuned to {short(frequency_hz)} instead")
