# SPDX-License-Identifier: GPL-3.0-or-later
"""The front-end sensor, on simulated receivers and on recordings."""

import numpy as np
import pytest
from gnuradio.lmlvamp import _native
from scipy.signal import resample_poly
from scipy.special import erfcinv

TICK = 4096  # the sensor decides once per this many samples
N = 16 * TICK
EIGHT_BIT_RAILS = [-1, 127 / 128, -1, 127 / 128]


@pytest.fixture
def rng():
    return np.random.default_rng(7)


@pytest.fixture
def sensor():
    return _native._FrontEndSensor()


def unit(x):
    return x / np.sqrt(np.mean(abs(x) ** 2))


def noise(rng, n=N):
    return rng.normal(scale=0.5**0.5, size=2 * n).view(complex)


def gaussian(rng, n=N, band=(-0.35, -0.2)):
    f = np.fft.fftfreq(n)
    return unit(np.fft.ifft(np.fft.fft(noise(rng, n)) * ((f > band[0]) & (f < band[1]))))


def carrier(frequency, n=N):
    return np.exp(2j * np.pi * frequency * np.arange(n))


def symbols(rng, side, n):
    return unit((2.0 * rng.integers(side, size=2 * n) - side + 1).view(complex))


def shaped_qam(rng, side=4):
    return unit(resample_poly(symbols(rng, side, N // 8), 8, 1)) * carrier(-0.27)


def narrow(rng):
    return gaussian(rng, N, (-0.1, -0.08))


def ofdm(rng):
    grid = np.zeros((N // 256, 256), complex)
    grid[:, 150:200] = symbols(rng, 2, 50 * len(grid)).reshape(-1, 50)
    body = np.fft.ifft(grid)
    return unit(np.hstack([body[:, -32:], body]).ravel()[:N])


def tones(rng, count=3):
    return unit(sum(carrier(f) for f in rng.uniform(-0.4, -0.1, count)))


def hopping(rng):
    hops = [gaussian(rng, 8192, (low, low + 0.08)) for low in rng.uniform(-0.5, -0.1, 8)]
    return np.concatenate(hops) * ramped(np.arange(N) % 8192 < 3000, 100)


def ramped(x, length):
    ramp = np.hanning(length + 2)[1:-1]
    return np.convolve(x, ramp / ramp.sum(), "same")


def on_off(rng):
    return ramped(np.repeat(rng.integers(2, size=N // 64), 64), 16)


def soft(rng, interferer, noise_db=-50, curve=np.tanh):
    """A receiver whose limit is 1, with a wanted signal 20 dB and noise 40 dB below that."""
    n = len(interferer)
    u = interferer + 0.1 * gaussian(rng, n, (0, 0.2)) + 0.01 * noise(rng, n)
    return curve(abs(u)) * u / abs(u) + 10 ** (noise_db / 20) * noise(rng, n)


def adc(x, bits=8):
    top = 2 ** (bits - 1)
    return (np.clip(np.round(x.view(float) * top), -top, top - 1) / top).view(complex)


def follow(sensor, y, step=TICK):
    """The curves, and the levels in dBFS, after each step."""
    curves, levels = [], []
    for start in range(0, len(y), step):
        part = y[start : start + step]
        sensor.observe(part.real, part.imag)
        curves.append(sensor.curve)
        levels.append(20 * np.log10(sensor.level))
    return np.array(curves), np.array(levels)


def assert_holds(sensor, y, curve, level, tolerance, after=1):
    curves, levels = follow(sensor, y)
    assert set(curves[after:]) == {curve}
    np.testing.assert_allclose(levels[after:], level, atol=tolerance)


@pytest.mark.parametrize("waveform", [gaussian, narrow, ofdm, shaped_qam, tones, hopping])
@pytest.mark.parametrize(("drive", "tolerance"), [(0.5, 0.1), (1, 0.06), (1.8, 0.03), (4, 0.01)])
def test_finds_a_soft_limit_within_8192_samples(sensor, rng, waveform, drive, tolerance):
    level = -17.3
    y = soft(rng, drive * waveform(rng)) * 10 ** (level / 20)
    assert_holds(sensor, y, "tanh", level, tolerance)


@pytest.mark.parametrize("level", [-60, -40, 10, 90])
def test_the_scale_does_not_matter(sensor, rng, level):
    assert_holds(sensor, soft(rng, 3 * gaussian(rng)) * 10 ** (level / 20), "tanh", level, 0.01)


@pytest.mark.parametrize(("noise_db", "bits"), [(-40, 16), (-200, 16), (-50, 8), (-50, 12)])
@pytest.mark.parametrize(("drive", "tolerance"), [(0.5, 0.1), (3, 0.01)])
def test_other_noise_and_quantising(sensor, rng, noise_db, bits, drive, tolerance):
    y = adc(soft(rng, drive * gaussian(rng), noise_db) * 10 ** (-3 / 20), bits)
    assert_holds(sensor, y, "tanh", -3, tolerance)


def test_a_rapp_curve_gets_a_tanh_that_undoes_most_of_it(sensor, rng):
    def rapp(a):
        return a / (1 + a**3) ** (1 / 3)

    def distortion(x):
        return 1 - abs(np.vdot(unit(x), u) / N) ** 2

    u = gaussian(rng)
    y = rapp(0.5 * abs(u)) * u / abs(u) + 0.003 * noise(rng)
    follow(sensor, y)
    assert sensor.curve == "tanh"
    undone = np.arctanh(np.minimum(abs(y) / sensor.level, 0.99)) * y / abs(y)
    assert distortion(undone) < distortion(y) / 10


CLEAN = {
    "noise": noise,
    "gaussian": gaussian,
    "ofdm": ofdm,
    "tone": lambda rng: carrier(0.0731),
    "periodic tone": lambda rng: carrier(1 / 64),
    "two tones": lambda rng: tones(rng, 2),
    "fm": lambda rng: np.exp(1j * np.cumsum(gaussian(rng, N, (-0.02, 0.02)).real)),
    "qpsk": lambda rng: symbols(rng, 2, N),
    "64qam": lambda rng: symbols(rng, 8, N),
    "1024qam": lambda rng: symbols(rng, 32, N),
    "shaped qam": shaped_qam,
    "hard-keyed qpsk": lambda rng: ramped(np.repeat(symbols(rng, 2, N // 64), 64), 4),
    "soft-keyed qpsk": lambda rng: ramped(np.repeat(symbols(rng, 2, N // 32), 32), 16),
    "on-off": lambda rng: on_off(rng) * carrier(0.05),
    "on-off at the centre": lambda rng: on_off(rng) * np.exp(0.7j),
}


@pytest.mark.parametrize("name", CLEAN)
def test_a_clean_signal_is_not_saturated(sensor, rng, name):
    x = CLEAN[name](rng)
    for spread in (0, 0.002, 0.01, 0.02, 0.2):
        y = x + spread * noise(rng)
        for received in (0.2 * y, adc(0.2 * y), adc(0.03 * y), adc(0.008 * y)):
            sensor.reset()
            assert set(follow(sensor, received)[0]) == {"none"}, spread


@pytest.mark.parametrize(("share", "after"), [(0.001, 40), (0.01, 3), (0.2, 0), (0.95, 0)])
def test_finds_eight_bit_rails(sensor, rng, share, after):
    y = adc(gaussian(rng, 64 * TICK) / erfcinv(1 - np.sqrt(1 - share)))
    assert set(follow(sensor, y)[0][after:]) == {"clip"}
    assert sensor.rails == EIGHT_BIT_RAILS


def test_finds_the_rails_of_a_coarse_converter(sensor, rng):
    follow(sensor, adc(gaussian(rng), bits=6))
    assert sensor.rails == [-1, 31 / 32, -1, 31 / 32]


@pytest.mark.parametrize(("spread", "tolerance"), [(0, 1e-6), (0.001, 1e-3)])
def test_uneven_rails_below_full_scale(sensor, rng, spread, tolerance):
    rails = [-0.31, 0.25, -0.2, 0.28]
    u = 0.25 * gaussian(rng)
    follow(sensor, u.real.clip(*rails[:2]) + 1j * u.imag.clip(*rails[2:]) + spread * noise(rng))
    assert sensor.rails == pytest.approx(rails, abs=tolerance)
    assert sensor.level == pytest.approx(0.26, abs=tolerance)


def test_rails_that_were_not_hit_are_mirrored(sensor, rng):
    follow(sensor, adc(0.2 * gaussian(rng) + 0.8))
    assert sensor.curve == "clip"
    assert sensor.rails == [-127 / 128, 127 / 128] * 2


@pytest.mark.parametrize("step", [-20, -6, -0.3, 0.3, 6, 20])
@pytest.mark.parametrize("kind", ["light", "heavy", "clip"])
def test_settles_after_a_step(sensor, rng, kind, step):
    u = gaussian(rng, 128 * TICK)
    y = adc(u) / 255 * 256 if kind == "clip" else soft(rng, u * (3 if kind == "heavy" else 0.5))
    # Peaks show a large step, or any step while the signal sits on the limit.
    ticks = 5 if kind == "heavy" or abs(step) > 3 else 90
    before = 25 * TICK + 1000
    follow(sensor, y[:before])
    curve, tolerance = "clip" if kind == "clip" else "tanh", 0.1 if kind == "light" else 0.01
    assert_holds(sensor, y[before:] * 10 ** (step / 20), curve, step, tolerance, after=ticks)


@pytest.mark.parametrize(("drive", "jitter"), [(0.5, 0.02), (1.8, 0.005), (3, 0.002)])
def test_the_level_does_not_jitter(sensor, rng, drive, jitter):
    levels = follow(sensor, soft(rng, drive * gaussian(rng, 256 * TICK)))[1]
    assert np.ptp(levels[32:]) < jitter


@pytest.mark.parametrize("curve", ["tanh", "clip"])
def test_keeps_the_level_through_gaps_zeros_and_spikes(sensor, rng, curve):
    def receive(u):
        return soft(rng, u) if curve == "tanh" else adc(u + 0.02 * noise(rng)) / 255 * 256

    y = np.concatenate([receive(drive * gaussian(rng)) for drive in (2, 0, 0, 0, 0, 2, 0, 2)])
    for start in rng.integers(len(y), size=12):
        y[start : start + rng.integers(10_000)] = 0
    y[rng.integers(len(y), size=60)] = np.geomspace(1.2, 1e6, 60) * carrier(0.17, 60)
    y[:TICK:1500] = 1e6, 3e38, -30j
    assert_holds(sensor, y, curve, 0, 0.01, after=4)


@pytest.mark.parametrize("curve", ["tanh", "clip"])
def test_lets_go_when_the_signal_passes_the_limit_unharmed(sensor, rng, curve):
    u = gaussian(rng)
    follow(sensor, soft(rng, 2 * u) if curve == "tanh" else adc(u))
    assert sensor.curve == curve
    assert set(follow(sensor, 2 * u + 0.01 * noise(rng))[0][3:]) == {"none"}


def test_follows_a_change_of_curve(sensor, rng):
    u = gaussian(rng)
    for _ in range(2):
        assert_holds(sensor, adc(u), "clip", 0, 0.04, after=3)
        assert_holds(sensor, soft(rng, 2 * u) / 10, "tanh", -20, 0.03, after=4)


def test_a_stated_curve_rules_out_the_others(sensor, rng):
    u = gaussian(rng)
    for stated in ("none", "tanh", "clip"):
        for curve, y in (("tanh", soft(rng, 2 * u)), ("clip", adc(u))):
            sensor.expect(stated)
            sensor.reset()
            follow(sensor, y)
            assert sensor.curve in ({curve} if curve == stated else {stated, "none"})


def test_a_full_band_needs_the_curve_stated(sensor, rng):
    y = soft(rng, 3 * noise(rng)) / 4
    follow(sensor, y)
    assert (sensor.curve, sensor.looks_overloaded) == ("none", True)
    sensor.expect("tanh")
    assert_holds(sensor, y, "tanh", 20 * np.log10(1 / 4), 0.01)


@pytest.mark.parametrize(("drive", "overloaded"), [(0.2, False), (2, True)])
def test_notices_rails_hidden_by_decimation(sensor, rng, drive, overloaded):
    follow(sensor, resample_poly(adc(drive * gaussian(rng, 4 * N, (-0.08, -0.02))), 1, 4))
    assert (sensor.curve, sensor.looks_overloaded) == ("none", overloaded)


def test_a_reset_and_the_call_size_leave_no_trace(sensor, rng):
    y = soft(rng, gaussian(rng))
    expected = follow(sensor, y)[1]
    follow(sensor, adc(y)[:20_016])
    sensor.reset()
    assert sensor.curve == "none"
    np.testing.assert_array_equal(follow(sensor, y, 16)[1][255::256], expected)


@pytest.mark.parametrize("target", _native.simd_targets())
def test_every_simd_target_finds_the_same(sensor, rng, target):
    u = gaussian(rng)
    _native.use_simd_target(target)
    try:
        for drive in (0.5, 1.2):
            sensor.reset()
            assert_holds(sensor, soft(rng, drive * u), "tanh", 0, 0.05)
        follow(sensor, adc(2 * u))
        assert sensor.rails == EIGHT_BIT_RAILS
    finally:
        _native.use_simd_target("")


@pytest.mark.parametrize(
    ("name", "dtype", "offset", "codes"),
    [
        ("f796_s19.2_bw20_0.08s_hackrf.bin", np.int8, 0, (-128, 127)),
        ("f806_s19.2_bw20_0.08s_hackrf.bin", np.int8, 0, (-128, 127)),
        ("f801_s1.92_bw1.2_0.08s_rtlsdr.bin", np.uint8, 127.5, (-127.5, 127.5)),
        ("g001_433.92M_250k.cu8", np.uint8, 127.5, (-127.5, 127.5)),
        ("ook_overshoot.complex16s", np.int8, 0, (-127, 126)),
    ],
)
def test_clipped_recordings(sensor, captures, name, dtype, offset, codes):
    values = np.fromfile(captures / name, dtype).astype(float) - offset
    first_hit = np.argmax(np.isin(values, codes)) // 2
    curves = follow(sensor, (values / 128).view(complex))[0]
    assert "tanh" not in curves
    assert set(curves[first_hit // TICK + 2 :]) == {"clip"}
    assert sensor.rails == [code / 128 for code in codes] * 2


@pytest.mark.parametrize(
    ("name", "dtype", "scale"),
    [
        ("f1852.5_s19.2_bw20_0.08s_hackrf_home.bin", np.int8, 128),
        ("dot11n_6.5mbps.dat", np.int16, 32768),
        ("adsb_offair_2m.sigmf-data", np.float32, 1),
    ],
)
def test_unclipped_recordings(sensor, captures, name, dtype, scale):
    y = (np.fromfile(captures / name, dtype).astype(float) / scale).view(complex)
    assert set(follow(sensor, y)[0]) == {"none"}
    assert not sensor.looks_overloaded
