# SPDX-License-Identifier: GPL-3.0-or-later
"""What `calibrate` and `recover --save-profile` share: a front end learned with no stimulus."""

from dataclasses import replace
from typing import Any

from .._analysis.characteristic import Characteristic
from .._base.errors import InputError
from .._blocks.playback import play, status_interval
from .._blocks.recovery import recover_cc
from .._blocks.status_log import StatusLog
from .._model.profile import Profile
from .._recordings import Recording
from .._recordings.excerpt import MAX_SAMPLES, Excerpt
from .._recordings.type_check import doubt_type

_SETTLING = 1 << 20  # samples that are learned from at full effort, since nothing waits for them


def learned_profile(block: Any, log: StatusLog, source: Recording) -> Profile:
    """That of a block which has played `source`, or InputError with the reason for none."""
    profile = block.profile()
    if doubt := doubt_type(source.head, source.stored_as):
        cause = str(doubt)
    elif not log.samples.total():
        cause = "it has no samples"
    elif profile is None or not log.share("recovering"):
        refusals = [why for (state, why), _ in log.samples.most_common() if state == "cannot_help"]
        cause = (refusals or [log.worst["reason"]])[0]
        cause += "; record a strong signal that overloads the receiver, with empty band beside it"
    else:
        found = Characteristic(profile)
        figures = {"p1db_dbfs": found.p1db_dbfs, "ip3_dbfs": found.ip3_dbfs}
        figures |= profile.measurement | {"estimated_gain_db": log.gain_db}
        rounded = {key: value and round(value, 2) for key, value in figures.items()}
        return replace(profile, sample_rate=source.rate, measurement=rounded)
    raise InputError(f"no front end could be learned from {source.name}: {cause}")


def learn(source: Recording) -> tuple[Profile, StatusLog]:
    rate = source.rate or 1.0  # nothing that is learned depends on it
    block, excerpt, log = (
        recover_cc(rate, bits=source.bits, model="best"),
        Excerpt(source),
        StatusLog(),
    )
    block.set_status_interval(status_interval(excerpt.samples or MAX_SAMPLES, rate))
    play(block, [excerpt], lambda _: None, log.add, settling=_SETTLING)
    return learned_profile(block, log, source), log
