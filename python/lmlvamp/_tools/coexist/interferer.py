# SPDX-License-Identifier: GPL-3.0-or-later
"""An interferer's waveform: synthetic, or a recording brought to the plan's rate."""

from fractions import Fraction

import numpy as np
from numpy.random import Generator
from scipy import fft

from ..._base.units import short
from ..._simulation.impulses import PULSED, USUAL_PERIOD, USUAL_PULSE, pulse_train
from ..._simulation.waveforms import waveform
from .ofdm_link import filtered
from .packets import qam
from .plan import NR, TONE, Plan, channel_width
from .schema import PlanError
from .source import read_source


def _recorded(plan: Plan, name: str, length: int) -> tuple[np.ndarray, float]:
    source = plan.interferers[name]
    x, rate = read_source(plan, name, source, length)
    width = min(rate, source.bandwidth_hz or rate)
    count = round(len(x) * Fraction(plan.sample_rate) / Fraction(rate))
    if not 16 <= count <= 2 * length or len(x) < 16:
        raise PlanError(f"{name}.recording", "is too short, or its rate too far from the plan's")
    # Resampled as one period, a short recording repeats without a click.
    edge = min(int(width / 2 / rate * len(x)), (min(count, len(x)) - 1) // 2)
    bins, spectrum = np.arange(-edge, edge + 1), np.zeros(count, complex)
    spectrum[bins] = fft.fft(x.astype(complex))[bins]
    return np.resize(fft.ifft(spectrum), length), width


def _pulsed(plan: Plan, name: str, rng: Generator, length: int) -> np.ndarray:
    source, rate = plan.interferers[name], plan.sample_rate
    pulse = source.pulse_s * rate if source.pulse_s else USUAL_PULSE
    period = source.period_s * rate if source.period_s else USUAL_PERIOD
    if not 2 <= pulse < period:
        raise PlanError(f"{name}.pulse_s", "must last from two samples to less than period_s")
    half = (source.bandwidth_hz or 0) / 2 / rate
    return pulse_train(source.waveform or "", rng, length, (-half, half), pulse, period)


def make_interferer(plan: Plan, name: str, rng: Generator, length: int) -> np.ndarray:
    """Complex (length,), centred on 0 Hz, at any level. Pulses have unit power at their height."""
    source = plan.interferers[name]
    if source.waveform == TONE:
        x, width = np.full(length, np.exp(2j * np.pi * rng.random())), 0.0
    elif source.waveform == NR:
        numerology = plan.numerology(source)
        if (width := channel_width(numerology)) > plan.sample_rate:
            raise PlanError(f"{name}.resource_blocks", "are wider than the sampled band")
        shape = length // numerology.size + 1, len(numerology.subcarriers)
        x = filtered(numerology, qam(rng, source.modulation or "qpsk", *shape))[:length]
    elif source.waveform in PULSED:
        x, width = _pulsed(plan, name, rng, length), source.bandwidth_hz or 0.0
    elif source.waveform and source.bandwidth_hz:
        width = source.bandwidth_hz
        half = min(0.5, width / 2 / plan.sample_rate)
        x = waveform(source.waveform, rng, length, (-half, half))
    else:
        x, width = _recorded(plan, name, length)
    for offset in plan.sweep.offset_hz:
        if abs(plan.wanted.centre_hz + source.offset(offset)) + width / 2 > plan.sample_rate / 2:
            raise PlanError(
                "sweep.offset_hz",
                f"at {short(offset)}, {name}, which is {short(width)} Hz wide, leaves the sampled "
                f"band; move it, or narrow it with {name}.bandwidth_hz",
            )
    return x
