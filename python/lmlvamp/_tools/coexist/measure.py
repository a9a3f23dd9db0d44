# SPDX-License-Identifier: GPL-3.0-or-later
"""Scores one capture twice: as it is, and after recovery."""

from typing import Any

import numpy as np

from ..._base.errors import InputError
from ..._blocks.array import recover_with_status
from ..._blocks.recovery import recover_cc
from . import pulses
from .bench import Bench, InvalidPoint
from .burst import Burst
from .packets import Packets
from .plan import Plan, Point
from .recorded_link import RecordedLink
from .schema import PlanError
from .sync import Lock, find

RECEIVERS = ("plain", "recovered")
_SAME_SINR_DB = 0.1  # the recovery's band filter alone may move the SINR slightly

Record = dict[str, Any]


def point_of(record: Record) -> Point:
    return Point(*(record[name] for name in Point._fields))


def is_worse(record: Record) -> bool:
    """Whether recovery lost more packets than none, or lowered the SINR."""
    if not record["valid"]:
        return False
    plain, recovered = (record[receiver] for receiver in RECEIVERS)
    lowered = round(plain["sinr_db"] - recovered["sinr_db"], 2) > _SAME_SINR_DB
    return lowered or recovered["packet_error_rate"] > plain["packet_error_rate"]


def _stated(plan: Plan) -> dict[str, Any]:
    names = "front_end", "model", "sat_level_dbfs", "bits", "remove_impulses"
    return {name: getattr(plan.recovery, name) for name in names}


def check_recovery(plan: Plan) -> None:
    """Refuses a model or profile before anything is sent."""
    stated = _stated(plan)
    trials = {
        "recovery.front_end": {"front_end": stated["front_end"]},
        "recovery.model": {**stated, "reference": plan.recovery.known_interferer},
    }
    for key, options in trials.items():
        try:
            recover_cc(plan.sample_rate, plan.wanted_band, **options)
        except InputError as error:
            raise PlanError(key, error) from None


def _score(burst: Burst, samples: np.ndarray, lock: Lock) -> dict[str, Any]:
    plan, packets = burst.plan, burst.link
    per_symbol = plan.wanted.samples_per_symbol
    centre = (plan.wanted.centre_hz + lock.frequency_error_hz) / plan.sample_rate
    if not isinstance(packets, Packets):
        start = lock.start + burst.packet_place * per_symbol * lock.stretch
        return packets.score(samples, centre, start, lock.stretch)
    places = burst.packet_place + np.arange(len(packets.symbols))
    times = lock.start / per_symbol + places * lock.stretch
    received = pulses.sample(pulses.match(samples, per_symbol, centre), times)
    return packets.figures(*packets.track(received))


def _measured(burst: Burst, bench: Bench, point: Point) -> Record:
    plan, link = burst.plan, burst.link
    # Counted first, so that nothing is sent for a decoder that does not work.
    packets = link.packets() if isinstance(link, RecordedLink) else plan.wanted.packets
    signal, blocker = burst.parts(point)
    capture = bench.exchange(signal + blocker, point)
    if not np.isfinite(capture.samples).all():
        raise InvalidPoint("the receiver gave samples that are not finite")
    lock = find(burst, point, capture.samples)

    # Both receivers get only the stretch with the interferer on, as if it never paused.
    begin, end = (place * plan.wanted.samples_per_symbol for place in burst.loud)
    first = round(lock.start + begin * lock.stretch)
    samples = capture.samples[first : round(lock.start + end * lock.stretch)]
    within = lock._replace(start=lock.start - first)
    edge = plan.sample_rate / 2
    recovered, status = recover_with_status(
        samples,
        plan.sample_rate,
        np.clip(np.add(plan.wanted_band, lock.frequency_error_hz), -edge, edge).tolist(),
        reference=blocker[begin:][: len(samples)] if plan.recovery.known_interferer else None,
        **_stated(plan),
    )
    return {
        **{f"actual_{name}": getattr(capture, name) for name in capture._fields[1:]},
        "delay_samples": round(lock.start, 2),
        "frequency_error_hz": round(lock.frequency_error_hz, 1),
        "packets": packets,
        "state": status["state"],
        "saturated_fraction": round(status["saturated_fraction"], 5),
        "plain": _score(burst, samples, within),
        "recovered": _score(burst, recovered, within),
    }


def measure(burst: Burst, bench: Bench, point: Point) -> Record:
    """One point's record. An invalid one has its reason, and no figures."""
    try:
        return {**point._asdict(), "valid": True, **_measured(burst, bench, point)}
    except InvalidPoint as fault:
        return {**point._asdict(), "valid": False, "reason": str(fault)}
