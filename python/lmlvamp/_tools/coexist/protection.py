# SPDX-License-Identifier: GPL-3.0-or-later
"""Refuses a plan that could damage a radio, or would measure the wrong one."""

import math
import warnings

from . import drivers
from .burst import Burst
from .schema import PlanError

_HACKRF_MAX_INPUT_DBM = -5.0  # from its manual
_LEVEL_KEYS = "radio.max_tx_power_dbm and radio.attenuation_db"


def input_dbm(burst: Burst) -> float | None:
    """The highest peak at the receiver with the transmitter at its ceiling, if the plan tells."""
    radio = burst.plan.radio
    if radio.max_tx_power_dbm is None or radio.attenuation_db is None:
        return None
    return radio.max_tx_power_dbm + burst.peak_dbfs - radio.attenuation_db


def check_input(burst: Burst, receiver: str) -> None:
    """`receiver` is its arguments or its driver's key."""
    stated, level = burst.plan.radio.max_rx_input_dbm, input_dbm(burst)
    limits = [] if stated is None else [(stated, "radio.max_rx_input_dbm")]
    if drivers.HACKRF.lower() in receiver.lower():
        limits.append((_HACKRF_MAX_INPUT_DBM, "a HackRF's damage limit"))
    if not limits:
        return
    limit, name = min(limits)
    if level is None:
        cause = f"give {_LEVEL_KEYS}, to hold the plan against {name} of {limit:g} dBm"
        if burst.plan.version >= 3 or stated is not None:
            raise PlanError("radio", cause)
        # Older plans had no such keys, and must still run.
        warnings.warn(f"the receiver is not protected; {cause}", stacklevel=1)
    elif level > limit:
        raise PlanError(
            "radio.attenuation_db",
            f"peaks of {level:.1f} dBm could reach the receiver, over {name} of {limit:g} dBm; "
            f"add {math.ceil(level - limit)} dB of attenuation to the cable",
        )


def check_radios(burst: Burst) -> None:
    """All that shows before a radio is opened."""
    plan = burst.plan
    if plan.backend == "soapy" and drivers.two_plutos(plan.soapy.transmitter, plan.soapy.receiver):
        raise PlanError(
            "soapy.receiver",
            "the driver opens only one Pluto in a process, and would use the transmitter; "
            "give both ends the same arguments for one Pluto, or use another kind of radio",
        )
    if plan.backend != "simulated":
        check_input(burst, plan.soapy.receiver if plan.backend == "soapy" else "")
