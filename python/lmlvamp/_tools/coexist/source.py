# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads a recording that a plan names."""

import re

import numpy as np

from ..._base.errors import InputError
from ..._recordings import open_recording
from .plan import Plan, Source
from .schema import PlanError

MAX_READ = 1 << 23  # samples


def read_source(plan: Plan, name: str, source: Source, length: int) -> tuple[np.ndarray, float]:
    """The head that lasts just over `length` samples of the plan, and its own rate in Hz."""
    assert source.recording
    key = f"{name}.recording"
    try:
        with open_recording(source.recording, format=source.format, rate=source.sample_rate) as r:
            rate = r.require_rate()
            x = r.read(min(MAX_READ, int(length * rate / plan.sample_rate) + 1))
    except OSError as error:
        raise PlanError(key, f"{error.filename}: {error.strerror}") from None
    except InputError as error:  # its cures speak of the command line
        cause = re.sub(r", as in --rate \S+", "", str(error))
        cause = cause.replace("--rate", f"{name}.sample_rate").replace("--format", f"{name}.format")
        raise PlanError(key, cause) from None
    if not np.isfinite(x).all():
        raise PlanError(key, "holds samples that are not finite")
    return x, rate
