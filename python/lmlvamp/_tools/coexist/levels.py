# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns a plan's powers in dBm, and its sweep of the link's own power, into what a run uses."""

from collections.abc import Container
from dataclasses import replace

from ..._base.units import to_db
from .plan import Plan
from .schema import PlanError

_THERMAL_DBM_PER_HZ = -174.0


def _needed(value: float | None, key: str) -> float:
    if value is None:
        raise PlanError(key, "is missing, and a power in dBm needs it")
    return value


def _sent_full_scale_dbm(plan: Plan) -> float:
    """What the transmitter's 0 dBFS is at the receiver's input."""
    if plan.backend == "simulated":
        full_scale = _needed(plan.simulated.full_scale_dbm, "simulated.full_scale_dbm")
        return full_scale - plan.simulated.path_loss_db
    radio = plan.radio
    highest = _needed(radio.max_tx_power_dbm, "radio.max_tx_power_dbm")
    lost = _needed(radio.attenuation_db, "radio.attenuation_db")
    return highest - (radio.max_tx_gain_db - radio.tx_gain_db) - lost


def _with_power(plan: Plan) -> Plan:
    wanted = plan.wanted
    if wanted.power_dbm is None:
        if wanted.power_dbfs is None:
            raise PlanError("wanted.power_dbfs", "is missing; give it, or power_dbm")
        return plan
    if wanted.power_dbfs is not None:
        raise PlanError("wanted", "give either power_dbfs or power_dbm")
    dbfs = round(wanted.power_dbm - _sent_full_scale_dbm(plan), 6)
    if not -120 <= dbfs <= 0:
        cause = f"is {dbfs:g} dBFS at the transmitter, which has -120 to 0; change the loss"
        raise PlanError("wanted.power_dbm", cause)
    return replace(plan, wanted=replace(wanted, power_dbfs=dbfs))


def _with_sweep(plan: Plan, given: Container[str]) -> Plan:
    own, other = ("interferer", "wanted") if plan.interferer else ("wanted", "interferer")
    for name in (f"{other}_db", f"{other}_dbm", *["offset_hz"] * (not plan.interferer)):
        if name in given:
            has = "no interferer" if plan.interferer else "an [interferer]"
            raise PlanError(f"sweep.{name}", f"applies only to a plan with {has}")
    if plan.interferer and "offset_hz" not in given:
        raise PlanError("sweep.offset_hz", "is missing")
    powers, in_dbm = (getattr(plan.sweep, f"{own}_{unit}") for unit in ("db", "dbm"))
    if powers and in_dbm:
        raise PlanError("sweep", f"give either {own}_db or {own}_dbm")
    if in_dbm:
        wanted_dbm = _needed(plan.wanted.power_dbm, "wanted.power_dbm")
        powers = tuple(round(power - wanted_dbm, 6) for power in in_dbm)
    if not powers:
        raise PlanError(f"sweep.{own}_db", "is missing")
    return replace(plan, sweep=replace(plan.sweep, interferer_db=powers))


def with_levels(plan: Plan, sweep_keys: Container[str]) -> Plan:
    plan = _with_sweep(_with_power(plan), sweep_keys)
    if plan.limits.min_tolerance_dbm is not None:
        _needed(plan.wanted.power_dbm, "wanted.power_dbm")
    if (figure_db := plan.simulated.noise_figure_db) is None:
        return plan
    noise_dbm = _THERMAL_DBM_PER_HZ + to_db(plan.sample_rate) + figure_db
    noise_dbfs = noise_dbm - _needed(plan.simulated.full_scale_dbm, "simulated.full_scale_dbm")
    return replace(plan, simulated=replace(plan.simulated, noise_dbfs=round(noise_dbfs, 6)))
