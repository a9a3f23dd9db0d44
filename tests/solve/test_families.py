# SPDX-License-Identifier: GPL-3.0-or-later
"""Each family's inverse against its forward law, and its slopes against finite differences."""

import air
import numpy as np
import pytest
from gnuradio.lmlvamp import _native

SIZE, MARGIN, RUN, SCALE = 1024, 512, 32, 0.5
INNER = slice(MARGIN, MARGIN + SIZE)
LEVEL, KNEE, BEND, TURN, SECOND, IMAGE, OFFSET, SKEW, CUBIC, QUINTIC = (
    0,
    1,
    2,
    5,
    8,
    10,
    12,
    14,
    16,
    18,
)
COUNT = 21
TURNING = {KNEE: np.log(2), TURN: 0.3, TURN + 1: -0.1}
MIXER = {SECOND: 0.03, SECOND + 1: -0.02, IMAGE: 0.02, IMAGE + 1: 0.01, OFFSET: 0.02}
FAMILIES = {
    "tanh": ("tanh", {LEVEL: 0.1}),
    "amplifier": ("amplifier", TURNING),
    "mixer": ("none", MIXER),
    "image": ("none", {IMAGE: -0.03, IMAGE + 1: 0.04}),
    "skew": ("none", {SKEW: 0.015}),
    "baseband": ("none", {CUBIC: 0.05, CUBIC + 1: 0.02, QUINTIC: 0.01}),
    "chain": ("amplifier", {**TURNING, **MIXER, CUBIC + 1: 0.03}),
}
families = pytest.mark.parametrize(("limiter", "given"), FAMILIES.values(), ids=FAMILIES)


def numbers_of(given):
    return np.array([given.get(index, 0.0) for index in range(COUNT)])


def forward(limiter, numbers, u):
    def pair(index):
        return numbers[index] + 1j * numbers[index + 1]

    a, limit = u / SCALE, np.exp(numbers[LEVEL])
    drive, p = abs(a) / limit, np.exp(numbers[KNEE])
    if limiter == "tanh":
        a = a * np.tanh(drive) / drive
    if limiter == "amplifier":
        t = drive**2 / (1 + drive**2)
        turn = np.exp(1j * t * (numbers[TURN] + t * numbers[TURN + 1]))
        a = a * turn / (1 + drive ** (2 * p)) ** (0.5 / p)
    a = a + pair(SECOND) * abs(a) ** 2 + pair(IMAGE) * a.conj() + pair(OFFSET)
    slope = np.fft.ifft(np.fft.fft(a) * 2j * np.pi * np.fft.fftfreq(len(a)))
    a = a + pair(SKEW) * slope.conj()
    grid = np.linspace(-3, 3, 60_001)
    i, q = (
        np.interp(part, grid + numbers[CUBIC + k] * grid**3 + numbers[QUINTIC + k] * grid**5, grid)
        for k, part in enumerate((a.real, a.imag))
    )
    return SCALE * (i + 1j * q)


def inverse(limiter, numbers, y):
    u, volumes = _native._invert(limiter, numbers, SCALE, y)
    return np.array(u) - SCALE * (numbers[OFFSET] + 1j * numbers[OFFSET + 1]), np.array(volumes)


def signal():
    """Its peaks stay under the flat of each curve."""
    u = air.signal(np.random.default_rng(0), SIZE + 2 * MARGIN, (-250e3, 150e3), 0)
    return u * SCALE / abs(u).max()


@families
def test_the_inverse_undoes_the_law(limiter, given, targets):
    numbers, u = numbers_of(given), signal()
    y = forward(limiter, numbers, u)
    assert abs(y - u).max() > 5e-3
    for target in targets:
        np.testing.assert_allclose(
            inverse(limiter, numbers, y)[0], u[INNER], atol=3e-4, err_msg=target
        )


@families
def test_the_volume_is_the_log_of_the_slopes(limiter, given):
    numbers, step = numbers_of(given), 1e-3
    y = forward(limiter, numbers, signal())
    along_i, along_q = (
        (inverse(limiter, numbers, y + change)[0] - inverse(limiter, numbers, y - change)[0])
        / (2 * step)
        for change in (step, 1j * step)
    )
    expected = -np.log((along_i.conj() * along_q).imag)
    # A skew's slope is that of a filter, which no single sample shows.
    expected -= np.mean((numbers[SKEW] * 2 * np.pi * np.fft.fftfreq(512)) ** 2)
    volumes = inverse(limiter, numbers, y)[1]
    np.testing.assert_allclose(volumes, expected.reshape(-1, RUN).sum(1), rtol=0.01, atol=0.01)
    assert abs(volumes).max() > 0.015
