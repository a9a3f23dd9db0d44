# SPDX-License-Identifier: GPL-3.0-or-later
"""The interferer's waveform: synthetic, or a recording brought to the plan's rate."""

import re
from fractions import Fraction

import numpy as np
from numpy.random import Generator
from scipy import fft

from ..._base.errors import InputError
from ..._base.units import short
from ..._recordings import open_recording
from ..._simulation.waveforms import waveform
from .plan import Plan
from .schema import PlanError

_MAX_READ = 1 << 23  # samples


def _read(plan: Plan, length: int) -> tuple[np.ndarray, float]:
    source = plan.interferer
    assert source.recording
    try:
        with open_recording(source.recording, format=source.format, rate=source.sample_rate) as r:
            rate = r.require_rate()
            return r.read(min(_MAX_READ, int(length * rate / plan.sample_rate) + 1)), rate
    except OSError as error:
        raise PlanError("interferer.recording", f"{error.filename}: {error.strerror}") from None
    except InputError as error:  # its cures speak of the command line
        cause = re.sub(r", as in --rate \S+", "", str(error))
        cause = cause.replace("--rate", "interferer.sample_rate")
        cause = cause.replace("--format", "interferer.format")
        raise PlanError("interferer.recording", cause) from None


def _recorded(plan: Plan, length: int) -> tuple[np.ndarray, float]:
    x, rate = _read(plan, length)
    if not np.isfinite(x).all():
        raise PlanError("interferer.recording", "holds samples that are not finite")
    width = min(rate, plan.interferer.bandwidth_hz or rate)
    count = round(len(x) * Fraction(plan.sample_rate) / Fraction(rate))
    if not 16 <= count <= 2 * length or len(x) < 16:
        raise PlanError("interferer.recording", "is too short, or its rate too far from the plan's")
    # Resampled as one period, a short recording repeats without a click.
    edge = min(int(width / 2 / rate * len(x)), (min(count, len(x)) - 1) // 2)
    bins, spectrum = np.arange(-edge, edge + 1), np.zeros(count, complex)
    spectrum[bins] = fft.fft(x.astype(complex))[bins]
    return np.resize(fft.ifft(spectrum), length), width


def make_interferer(plan: Plan, rng: Generator, length: int) -> np.ndarray:
    """Complex (length,), centred on 0 Hz, at any level."""
    source = plan.interferer
    if source.waveform and source.bandwidth_hz:
        width = source.bandwidth_hz
        half = min(0.5, width / 2 / plan.sample_rate)
        x = waveform(source.waveform, rng, length, (-half, half))
    else:
        x, width = _recorded(plan, length)
    for offset in plan.sweep.offset_hz:
        if abs(plan.wanted.centre_hz + offset) + width / 2 > plan.sample_rate / 2:
            raise PlanError(
                "sweep.offset_hz",
                f"at {short(offset)} an interferer {short(width)} Hz wide leaves the sampled "
                "band; move it, or narrow it with interferer.bandwidth_hz",
            )
    return x
