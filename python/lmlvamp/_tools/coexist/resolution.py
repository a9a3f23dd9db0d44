# SPDX-License-Identifier: GPL-3.0-or-later
"""Whether a transmitter has bits enough for the plan's weak signal."""

import math

from ..._base.units import to_db
from .plan import NR, Plan
from .schema import PlanError

# The SNR at which uncoded packets begin to arrive. A recording is taken to need what QPSK does.
_NEEDED_DB = {"qpsk": 10.0, "16qam": 17.0, "64qam": 23.0, "256qam": 29.0}
_CLEAR_DB = 10.0  # noise this far under that costs the link less than half a dB


def _step_db(bits: int) -> float:
    return to_db(4.0 ** (1 - bits))


def _marginal_dbfs(plan: Plan, bits: int) -> float:
    """The wanted power at which the rounding alone would break the link."""
    # Drivers cut toward zero, which leaves a third of a step squared on each of I and Q.
    share = (plan.wanted.bandwidth_hz or plan.symbol_rate) / plan.sample_rate
    if plan.wanted.waveform == NR:
        share = (plan.wanted_band[1] - plan.wanted_band[0]) / plan.sample_rate
    noise_dbfs = _step_db(bits) + to_db(2 / 3 * share)
    return noise_dbfs + _NEEDED_DB[plan.wanted.modulation]


def check_resolution(plan: Plan, bits: int | None) -> None:
    # However narrow it is, a signal under one step is sent as zeros.
    if bits and plan.wanted.power_dbfs < (least := max(_marginal_dbfs(plan, bits), _step_db(bits))):
        raise PlanError(
            "wanted.power_dbfs",
            f"the transmitter has {bits} bits, in which {plan.wanted.power_dbfs:g} dBFS is lost; "
            f"raise it to {math.ceil(least)} or more and end sweep.interferer_db lower, "
            "or use a transmitter with more bits",
        )


def is_coarse(plan: Plan, bits: int) -> bool:
    """Whether the rounding takes part in the error rate."""
    return plan.wanted.power_dbfs < _marginal_dbfs(plan, bits) + _CLEAR_DB
