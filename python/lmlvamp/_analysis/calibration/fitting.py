# SPDX-License-Identifier: GPL-3.0-or-later
"""Fits the model by penalised least squares, and chooses where its filters go."""

from dataclasses import replace

import numpy as np

from .model import WEIGHTS, Model, rapp, unit_filter

# The ends are left out, because the filters and the delay reach past them.
INNER = slice(64, -64)
_SEARCH_SAMPLES = 6144
_SHORT_TAPS, _LONG_TAPS = 15, 31
# A filter stays only if it lowers the error by 0.25 dB, which is more than chance gives.
_WORTHWHILE = 10**-0.025
# How far a tap is expected to lie from 0. It flattens the filters where the data say nothing.
_TAP_SPREAD = 0.1
# Candidates for the expected step between neighbouring spline weights, over their mean.
_ROUGHNESS = np.logspace(-5, -1, 9)


def error_power(model: Model, stimulus: np.ndarray, response: np.ndarray) -> float:
    return float(np.mean(abs(response - model.predict(stimulus))[INNER] ** 2)) + 1e-14


def fit(stimulus: np.ndarray, response: np.ndarray) -> tuple[Model, Model]:
    """The best model with no filter, and the best of all. Takes aligned (n,) of unit power."""
    # The forms compete on the loudest stretch, and only the winner sees every sample.
    energy = np.cumsum(np.append(0, abs(stimulus) ** 2))
    length = min(_SEARCH_SAMPLES, len(stimulus))
    start = np.argmax(energy[length:] - energy[:-length])
    data = stimulus[start : start + length], response[start : start + length]

    def error(model: Model) -> float:
        return error_power(model, *data)

    plain = _refine(_refine(_first_guess(*data), *data, _ROUGHNESS[:1]), *data)
    taps = unit_filter(_SHORT_TAPS)
    # A lopsided filter looks like a fractional delay, so each form also starts without one.
    starts = [plain, replace(plain, delay=0.0)] if abs(plain.delay) > 0.1 else [plain]
    before = min((_refine(replace(m, before=taps), *data) for m in starts), key=error)
    after = min((_refine(replace(m, after=taps), *data) for m in starts), key=error)
    starts = [replace(before, after=taps), replace(after, before=taps)]
    both = min((_refine(m, *data) for m in starts), key=error)

    best = plain
    for richer in (min(before, after, key=error), both):
        if error(richer) < _WORTHWHILE * error(best):
            best = richer
    if best is not plain:
        longer = replace(best, before=_lengthened(best.before), after=_lengthened(best.after))
        longer = _refine(longer, *data)
        if error(longer) < _WORTHWHILE * error(best):
            best = longer
    return plain, _refine(best, stimulus, response)


def _lengthened(taps: np.ndarray) -> np.ndarray:
    return np.pad(taps, (_LONG_TAPS - len(taps)) // 2) if len(taps) > 1 else taps


def _first_guess(x: np.ndarray, y: np.ndarray) -> Model:
    def attempt(knee: float) -> Model:
        shaped = x * rapp(abs(x) / knee, 2)
        gain = np.vdot(shaped, y) / np.vdot(shaped, shaped)
        return Model(np.log([knee, 2, 1]), np.full(WEIGHTS, gain), min(knee, 2))

    return min(map(attempt, np.geomspace(0.01, 10, 22)), key=lambda m: error_power(m, x, y))


def _penalty(model: Model, roughness: float) -> np.ndarray:
    """The precision (p, p) of the prior on the parameters."""
    penalty = np.zeros((len(model.parameters()),) * 2)
    steps = np.kron(np.diff(np.eye(WEIGHTS), axis=0), np.eye(2))
    spread = roughness * abs(model.weights).mean()
    penalty[: 2 * WEIGHTS, : 2 * WEIGHTS] = steps.T @ steps / spread**2
    taps = np.arange(2 * WEIGHTS, len(penalty) - 6)
    penalty[taps, taps] = _TAP_SPREAD**-2
    # The shape and the delay are nearly free, but the spline can stand in for the shape.
    penalty[range(-4, 0), range(-4, 0)] = 0.25
    return penalty


def _refine(
    model: Model, x: np.ndarray, y: np.ndarray, roughness: np.ndarray = _ROUGHNESS
) -> Model:
    """Levenberg-Marquardt, with the spline only as rough as the data show it to be."""
    for _ in range(25):
        residual = (y - model.predict(x))[INNER].view(float)
        jacobian = model.jacobian(x)[:, INNER].view(float)
        variance = error_power(model, x, y) / 2
        curvature = jacobian @ jacobian.T / variance
        slope = jacobian @ residual / variance
        now = model.parameters()
        penalties = [_penalty(model, value) for value in roughness]
        evidence = [
            _log_evidence(curvature, slope, now, penalty) - 2 * (WEIGHTS - 1) * np.log(value)
            for penalty, value in zip(penalties, roughness, strict=True)
        ]
        penalty = penalties[np.argmax(evidence)]
        curvature += penalty
        cost = len(residual) + now @ penalty @ now
        for damping in (1e-10, 1e-6, 1e-4, 1e-3, 1e-2, 1e-1, 1, 10):
            damped = curvature + damping * np.diag(np.diag(curvature - penalty))
            trial = model.moved(np.linalg.solve(damped, slope - penalty @ now))
            then = trial.parameters()
            misfit = len(residual) * error_power(trial, x, y) / (2 * variance)
            gained = cost - misfit - then @ penalty @ then
            if gained > 0:
                model = trial
                break
        if not gained > 5e-3 * len(residual):  # about 0.02 dB
            break
    return model


def _log_evidence(
    curvature: np.ndarray, slope: np.ndarray, now: np.ndarray, penalty: np.ndarray
) -> float:
    """The linearised model's log marginal likelihood, short of the prior's own normalisation."""
    total, pull = curvature + penalty, slope - penalty @ now
    explained = pull @ np.linalg.solve(total, pull) - now @ penalty @ now
    return float(explained - np.linalg.slogdet(total)[1]) / 2
