# SPDX-License-Identifier: GPL-3.0-or-later
"""From two recordings to a profile and its error."""

import warnings
from dataclasses import dataclass, replace

import numpy as np

from ..._base.errors import InputError
from ..._base.units import to_db
from ..._model.profile import MAX_TAPS, Profile
from ..._model.profile_file import pair_rows
from . import filters
from .alignment import align
from .curve import tabulate
from .fitting import INNER, fit
from .model import Model, filtered

_MIN_COMPRESSION_DB = 0.3
_POOR_FIT_DB = -20
_FAR_FROM_LEVEL_DB = 0.25


@dataclass(frozen=True)
class Calibration:
    """A profile, with complex (n,) samples that it was not fitted on, in the response's scale.

    linear: what a linear front end would have put into the filter after the curve.
    response: what was recorded, less its DC offset.
    """

    profile: Profile
    linear: np.ndarray
    response: np.ndarray


def calibrate(
    stimulus: np.ndarray, response: np.ndarray, sample_rate: float | None = None
) -> Calibration:
    """Fits on the first half of what two complex (n,) share, and tests on the second."""
    x, y, lag = align(stimulus, response)
    half = len(x) // 2
    if min(x[:half][INNER].var(), x[half:][INNER].var()) < 1e-3 * x.var():
        raise InputError("half of the stimulus is nearly silent; use one that stays on")
    x_scale, y_scale = x[:half].std(), y[:half].std()
    if y_scale < 1e-3 * y.std():
        raise InputError("the first half of the response is nearly silent; record it again")
    x = x / x_scale
    if np.std(abs(x[:half])) < 0.1 * np.mean(abs(x[:half])):
        raise InputError("the stimulus has a constant envelope, which shows no curve; use noise")
    plain, model = fit(x[:half], y[:half] / y_scale)

    model = _centred(model, x[:half])
    u = model.curve_input(x)
    # The few largest samples are too few to trust.
    peak = float(np.sort(abs(u[:half][INNER]))[-4])
    gains = abs(model.gain(np.linspace(0, peak, 256)))
    compression = 2 * to_db(gains.max() / gains[-1])
    if compression < _MIN_COMPRESSION_DB:
        raise InputError(
            f"the response compresses by only {compression:.2f} dB; drive the front end harder, "
            "and check that the stimulus comes first"
        )

    level, curve = tabulate(model, peak)
    after_gain = filters.mean_gain(model.after, u[:half])
    gain = model.gain(np.zeros(1))[0] * after_gain * y_scale
    linear, recorded = u * gain, y - model.offset * y_scale
    profile = Profile(float(level * abs(gain)), curve, sample_rate=sample_rate)
    if len(model.after) > 1:
        taps, shaped = model.after / after_gain, profile.apply(linear[:half])
        error = recorded[:half] - filtered(shaped, taps)
        equalizer = filters.equalizer(taps, shaped[INNER], error[INNER])
        profile = replace(profile, filter=taps, equalizer=equalizer)

    def error_db(prediction: np.ndarray) -> float:
        missed = (y - prediction)[half:][INNER]
        return round(to_db(np.mean(abs(missed) ** 2) / y[half:][INNER].var()), 2)

    before_gain = filters.mean_gain(model.before, x[:half])
    total_gain = gain * before_gain / x_scale
    measurement = {
        "delay_samples": round(lag + plain.delay, 3),
        "gain_db": round(2 * to_db(abs(total_gain)), 3),
        "phase_deg": round(np.degrees(np.angle(total_gain)), 2),
        "peak_drive": round(peak / level, 4),
        "compression_db": round(compression, 2),
        "fitted_samples": half,
        "tested_samples": len(x) - half,
        "error_db": error_db(profile.apply(linear) + model.offset * y_scale),
        "error_curve_only_db": error_db(plain.predict(x) * y_scale),
        "error_gain_only_db": error_db(np.polyval(np.polyfit(x[:half], y[:half], 1), x)),
        "filter_before": pair_rows(model.before / before_gain) if len(model.before) > 1 else None,
        # A filter can hold part of the delay, so this one need not equal the first.
        "delay_before_filters_samples": round(lag + model.delay, 3),
    }
    profile = replace(profile, measurement=measurement)
    _warn_of_doubts(profile)
    return Calibration(profile, linear[half:][INNER], recorded[half:][INNER])


def _centred(model: Model, stimulus: np.ndarray) -> Model:
    """Moves whole samples of delay out of the last filter, so that its equalizer keeps time."""
    shift = round(filters.mean_delay(model.after, model.curve_input(stimulus)))
    after = np.roll(np.pad(model.after, abs(shift)), -shift)
    if len(after) > MAX_TAPS:
        return model
    return replace(model, after=after, delay=model.delay + shift)


def _warn_of_doubts(profile: Profile) -> None:
    if profile.measurement["error_db"] > _POOR_FIT_DB:
        warnings.warn(
            "the profile fits poorly; look for noise, AGC, dropped samples, separate clocks, "
            "or I and Q clipping apart",
            stacklevel=3,
        )
    short = -2 * to_db(float(profile.amplitude(profile.measurement["peak_drive"])))
    if short > _FAR_FROM_LEVEL_DB:
        warnings.warn(
            f"the saturation level is extrapolated {short:.1f} dB past the largest output; "
            "drive the front end harder to measure it",
            stacklevel=3,
        )
