# SPDX-License-Identifier: GPL-3.0-or-later
"""The output is as good as the input wherever nothing can be gained."""

from types import SimpleNamespace

import air
import numpy as np
import pytest
from gnuradio import lmlvamp
from gnuradio.filter import firdes
from gnuradio.lmlvamp._recordings import open_recording
from gnuradio.lmlvamp._simulation import front_ends, scores
from gnuradio.lmlvamp._simulation.waveforms import KINDS, waveform, white
from scipy.ndimage import gaussian_filter1d
from scipy.signal import butter, lfilter, resample, upfirdn

MARGIN_DB = 0.5
TANH = {"front_end": "tanh", "sat_level_dbfs": 0}
FULL = [(-500e3, 90e3), (290e3, 500e3)]
models = pytest.mark.parametrize("model", ["fast", "best"])


def blocked_from_outside(u):
    fine = resample(u, 2 * len(u))
    blocker = air.signal(np.random.default_rng(9), len(fine), (350e3, 450e3), 3)
    return resample(front_ends.clip(fine + blocker), len(u))


@pytest.mark.parametrize("kind", KINDS)
def test_clean_signals_pass_unchanged(kind):
    y = air.scene(35, lambda u: u, kind=kind).y
    np.testing.assert_array_equal(lmlvamp.recover(y, air.RATE), y)
    # Peaks that crowd at full scale rightly draw a warning, so this copy keeps under it.
    output, status = lmlvamp.recover_with_status(y / 4, air.RATE)
    np.testing.assert_array_equal(output, y / 4)
    assert status["state"] == "idle"


@models
@pytest.mark.parametrize(
    ("scene", "stated", "state", "reason"),
    [
        ((45, lambda u: u), TANH, "cannot_help", "does not fit"),
        ((35, lambda u: front_ends.rapp(u, 3)), TANH, "cannot_help", "does not fit"),
        ((45, "tanh"), {"front_end": "clip", "sat_level_dbfs": -3}, "cannot_help", "does not fit"),
        ((10, blocked_from_outside), {}, "idle", "no saturation"),
        ((70, "clip"), {}, "cannot_help", "do not show"),
    ],
)
def test_hopeless_and_mismatched_scenes_pass_unchanged(model, scene, stated, state, reason):
    y = air.scene(*scene).y
    output, status = lmlvamp.recover_with_status(y, air.RATE, model=model, **stated)
    assert (status["state"], reason in status["reason"]) == (state, True), status["reason"]
    np.testing.assert_array_equal(output, y)
    # A live block has had no time to settle.
    block = lmlvamp.recover_cc(air.RATE, model=model, **stated)
    np.testing.assert_array_equal(air.run(block, y).y[block.delay() :], y[: -block.delay()])


@models
@pytest.mark.parametrize(
    ("scene", "stated", "state", "reason"),
    [
        ((42, blocked_from_outside), {}, "cannot_help", "outside the band"),
        ((80, "tanh"), {}, "cannot_help", "looks overloaded"),
        ((50, "clip", 1 << 16, 0, FULL), {}, "cannot_help", "too full"),
        ((30, "tanh", 1 << 16, 0, FULL), TANH, "idle", ""),
    ],
)
def test_scenes_with_little_to_gain_lose_nothing_and_say_why(model, scene, stated, state, reason):
    scene = air.scene(*scene)
    output, status = lmlvamp.recover_with_status(scene.y, air.RATE, model=model, **stated)
    assert (status["state"], reason in status["reason"]) == (state, True), status["reason"]
    assert air.sinr(scene, output) > air.sinr(scene, scene.y) - 0.1


def test_rails_are_undone_though_a_wrong_curve_is_stated():
    scene = air.scene(35, "clip")
    assert (
        air.sinr(scene, lmlvamp.recover(scene.y, air.RATE, **TANH))
        > 26
        > air.sinr(scene, scene.y) + 4
    )


def test_a_blocker_outside_the_band_gets_a_rate_to_search():
    _, status = lmlvamp.recover_with_status(air.scene(42, blocked_from_outside).y, air.RATE)
    assert "look for the blocker at a rate of 4 MS/s with the same centre" in status["advice"]


@models
@pytest.mark.parametrize("inr", [60, 65, 74])
def test_nearly_every_sample_on_the_rails(model, inr):
    scene = air.scene(inr, "clip")
    output = lmlvamp.recover(scene.y, air.RATE, model=model)
    assert air.sinr(scene, output) > air.sinr(scene, scene.y) - MARGIN_DB


@models
@pytest.mark.parametrize("inr", [42, 44, 47, 56])
def test_a_signal_in_the_one_gap_of_a_band_is_not_erased(model, inr):
    scene = air.scene(inr, "clip", bands=FULL)
    output = lmlvamp.recover(scene.y, air.RATE, model=model)
    assert air.sinr(scene, output) > air.sinr(scene, scene.y) - MARGIN_DB


def gain_db(wanted, band, others, model):
    """In the wanted band behind 8-bit rails, and what the status claims of it."""
    noise = 0.005 * white(np.random.default_rng(7), len(wanted))
    y = front_ends.quantize(wanted + others + noise, 8, 1.0)
    output, status = lmlvamp.recover_with_status(y, air.RATE, model=model, wanted=band)
    scene = SimpleNamespace(wanted=wanted, band=band)
    before, after = (air.channel_sinr(scene, x) for x in (y, output))
    return after - before, status["estimated_gain_db"]


@models
def test_pulses_that_just_clip_cost_a_distant_channel_nothing_and_free_their_ghost_s(model):
    time = np.arange(1 << 18)
    pulses = lfilter(*butter(4, 0.7), 1.5 * np.exp(0.45j * time) * (time % 1900 < 40))
    distant, on_ghost = (
        gain_db(air.signal(np.random.default_rng(0), len(time), band, -33), band, pulses, model)[0]
        for band in [(-360e3, -320e3), (-235e3, -195e3)]
    )
    assert distant > -1 and on_ghost > 5


@models
@pytest.mark.parametrize("tone", [0, 0.002, 0.03])
def test_fsk_that_clips_itself_loses_nothing_and_claims_no_more_than_it_gains(model, tone):
    """A tone at 0 Hz stays on one rail, and shows nothing of its height."""
    bits = np.repeat(np.random.default_rng(0).integers(2, size=1 << 12), 32)
    sent = 1.5 * np.exp(2j * np.pi * np.cumsum(tone + 0.035 * gaussian_filter1d(1.0 * bits, 3)))
    gain, claim = gain_db(sent, (1e6 * tone - 40e3, 1e6 * tone + 75e3), 0, model)
    assert gain > -1 and claim < max(gain, 0) * 4 / 3 + 4


@models
def test_a_channel_between_the_ghosts_gains_far_past_the_rails(model):
    rng, length, band = np.random.default_rng(0), 1 << 17, (-324e3, -318e3)
    voices = sum(
        air.signal(rng, length, (f - 2e3, f + 2e3), 18, "narrow-fm") for f in (42e3, 125e3)
    )
    assert gain_db(air.signal(rng, length, band, -24), band, voices, model)[0] > 3


@pytest.mark.parametrize("samples_per_bit", [2, 3])
@pytest.mark.parametrize(("neighbour_db", "noise_db"), [(-12, -24), (-12, -33), (-14, -24)])
def test_wide_gmsk_beside_a_neighbour_passes_unchanged(samples_per_bit, neighbour_db, noise_db):
    """A false curve lifts the neighbour over the carrier, or cuts the carrier's sidelobes."""
    rng, length = np.random.default_rng(1), 1 << 17
    bits = np.repeat(rng.choice([-1.0, 1.0], length), samples_per_bit)[:length]
    shift = gaussian_filter1d(bits, 0.13 * samples_per_bit) / (4 * samples_per_bit)
    u = np.exp(2j * np.pi * np.cumsum(shift + 0.01))
    u += 10 ** (neighbour_db / 20) * waveform("single-carrier", rng, length, (0.41, 0.44))
    y = (0.2 * (u + 10 ** (noise_db / 20) * white(rng, length))).astype(np.complex64)
    np.testing.assert_array_equal(lmlvamp.recover(y, 250e3, model="fast"), y)


@pytest.mark.parametrize("samples_per_symbol", [2, 4])
@pytest.mark.parametrize("modulation", ["bpsk", "qpsk", "oqpsk"])
def test_pulse_shaped_psk_passes_unchanged(modulation, samples_per_symbol):
    """Its amplitude varies less than noise's, so the score pays any expander."""
    rng, length = np.random.default_rng(1), 1 << 17
    taps = firdes.root_raised_cosine(1, samples_per_symbol, 1, 0.5, 11 * samples_per_symbol)
    symbols = rng.choice([-1.0, 1.0], (2, length // samples_per_symbol))
    i, q = upfirdn(taps, symbols, samples_per_symbol)[:, :length]
    u = i + 1j * {"bpsk": 0, "qpsk": q, "oqpsk": np.roll(q, samples_per_symbol // 2)}[modulation]
    u = u / np.std(u) * np.exp(2j * np.pi * 0.013 * np.arange(length))
    y = (0.2 * (u + 0.1 * white(rng, length))).astype(np.complex64)
    np.testing.assert_array_equal(lmlvamp.recover(y, 250e3, model="fast"), y)


def test_a_limiter_that_clean_keying_suggests_does_not_stay():
    rng, length = np.random.default_rng(4), 1 << 18
    bits = np.repeat(rng.integers(2, size=length // 125 + 1), 125)[:length]
    sent = 0.5 * np.exp(2j * np.pi * rng.random()) * gaussian_filter1d(bits.astype(float), 4)
    y = front_ends.quantize(sent + 0.01 * white(rng, length), 8, 1.0).astype(np.complex64)
    assert np.mean(lmlvamp.recover(y, 250e3, model="fast") != y) < 0.3


@models
@pytest.mark.parametrize("offset", [0, 1e3, 4e3, 20e3, 62e3])
@pytest.mark.parametrize("dbfs", [2, 8])
def test_a_keyed_sensor_gets_no_invented_peaks(model, offset, dbfs):
    scene = air.keyed(offset, dbfs)
    output = lmlvamp.recover(scene.y, 250e3, model=model)
    # The ringing at a keyed edge is up to a quarter of the pulse.
    assert abs(output).max() < 1.25 * abs(scene.u).max()
    # At 0 Hz nothing shows a pulse's height.
    least_db = 0.4 if offset else -0.1
    assert scores.sinr_db(scene.sent, output) > scores.sinr_db(scene.sent, scene.y) + least_db


@models
@pytest.mark.parametrize("curve", ["tanh", "clip"])
@pytest.mark.parametrize("drive", [0.3, 0.5, 0.7, 1, 1.3, 3])
def test_white_input(model, curve, drive):
    u = drive * white(np.random.default_rng(1), 1 << 16).astype(np.complex64)
    y = front_ends.curve(curve)(u)
    output = lmlvamp.recover(y, air.RATE, model=model, front_end=curve, sat_level_dbfs=0)
    # Nothing predicts white noise, but a value on a rail is known to lie beyond it.
    least_db = 0.5 if curve == "clip" and 0.7 <= drive <= 1.3 else -MARGIN_DB
    assert scores.sinr_db(u, output) > scores.sinr_db(u, y) + least_db


@models
@pytest.mark.parametrize(("curve", "inr"), [("clip", 33), ("clip", 34), ("tanh", 15)])
@pytest.mark.parametrize("kind", ["gaussian", "bursty"])
def test_a_faint_signal_under_rare_saturation(model, curve, inr, kind):
    scene = air.scene(inr, curve, kind=kind, snr=-7)
    output = lmlvamp.recover(scene.y, air.RATE, model=model, **scene.stated)
    assert air.sinr(scene, output) > air.sinr(scene, scene.y) - 0.1
    if curve == "clip":
        whole = lmlvamp.recover(scene.y, air.RATE, model=model, front_end=curve, sat_level_dbfs=0)
        assert scores.sinr_db(scene.u, whole) > scores.sinr_db(scene.u, scene.y) + 3


def read(path, sample_type=None):
    with open_recording(path, format=sample_type) as recording:
        return recording.read(1 << 18)


UNCLIPPED = [
    ("f1852.5_s19.2_bw20_0.08s_hackrf_home.bin", "cs8"),
    ("dot11n_6.5mbps.dat", "cs16"),
    ("20171127T104156Z_77500_DF0KL_iq.wav", None),
    ("adsb_offair_2m.sigmf-meta", None),
    ("wifi_inline.grmeta", None),
    ("wifi_detached.dat", None),
    ("APA_200MHz_train_input.csv", None),
    ("DPA_100MHz_train_input.csv", None),
]


@pytest.mark.parametrize(("name", "sample_type"), UNCLIPPED)
def test_unclipped_recordings_pass_unchanged(captures, name, sample_type):
    y = read(captures / name, sample_type)
    np.testing.assert_array_equal(lmlvamp.recover(y, air.RATE), y)


def test_a_sound_card_s_image_is_found(captures):
    y = read(captures / "SDRSharp_20130919_004154Z_14053kHz_IQ.wav")

    def mirrored(x):
        """How far each frequency is tied to its mirror image."""
        x = x - x.mean()
        return abs(np.mean(x * x)) / np.mean(abs(x) ** 2)

    assert mirrored(lmlvamp.recover(y, air.RATE)) < mirrored(y) - 0.05


@pytest.mark.parametrize(("name", "sample_type"), UNCLIPPED[:4])
@pytest.mark.parametrize("share", [0.01, 0.2])
def test_recordings_clipped_on_purpose(captures, name, sample_type, share):
    u = read(captures / name, sample_type)
    u = u / np.quantile(abs(u.view(np.float32)), 1 - share / 2)
    y = front_ends.clip(u)
    # The others fill their band with noise or with pulses.
    least_db = 2 if name.startswith(("f1852", "dot11n")) else -MARGIN_DB
    assert scores.sinr_db(u, lmlvamp.recover(y, air.RATE)) > scores.sinr_db(u, y) + least_db


@pytest.mark.parametrize("name", ["APA_200MHz", "DPA_100MHz"])
def test_measured_amplifiers(captures, name):
    u, y = (read(captures / f"{name}_train_{end}.csv") for end in ("input", "output"))
    assert scores.sinr_db(u, lmlvamp.recover(y, air.RATE)) > scores.sinr_db(u, y) - MARGIN_DB


@pytest.mark.parametrize(
    ("name", "sample_type"),
    [
        ("f796_s19.2_bw20_0.08s_hackrf.bin", "cs8"),
        ("f806_s19.2_bw20_0.08s_hackrf.bin", "cs8"),
        ("f801_s1.92_bw1.2_0.08s_rtlsdr.bin", "cu8"),
        ("g001_433.92M_250k.cu8", "cu8"),
        ("dsc_433.92M_250k.cu8", "cu8"),
        ("ook_overshoot.complex16s", "cs8"),
    ],
)
def test_overloaded_recordings_keep_their_unclipped_rails(captures, name, sample_type):
    y = read(captures / name, sample_type)
    before, after = y.view(np.float32), lmlvamp.recover(y, air.RATE).view(np.float32)
    inside = abs(before) < 0.95
    np.testing.assert_allclose(after[inside], before[inside], atol=1e-5)
    assert np.all(after * np.sign(before) >= abs(before) - 1e-5)


@pytest.mark.parametrize("dbfs", [-46, -38])
def test_a_carrier_of_a_few_codes_passes_unchanged(dbfs):
    u = air.carriers([("narrow-fm", 43e3, 5e3, 0)], 200e3).u * 10 ** (dbfs / 20)
    y = front_ends.quantize(u + 0.002 * white(np.random.default_rng(0), len(u)), 8, 1.0)
    np.testing.assert_array_equal(lmlvamp.recover(y, air.RATE), y.astype(np.complex64))
