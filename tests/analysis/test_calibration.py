# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio.lmlvamp import InputError
from gnuradio.lmlvamp._analysis.calibration import calibrate
from gnuradio.lmlvamp._analysis.calibration.model import delayed
from gnuradio.lmlvamp._model.profile import Profile
from simulation_helpers import band_limited, envelope, gaussian

LOPSIDED = np.array([0.1j, 1, 0.3 - 0.1j])


def stimulus(count, dbfs, edge=0.5):
    return band_limited(gaussian(count, dbfs), -edge, edge) / np.sqrt(2 * edge)


def mismatch_db(got, expected):
    """The error after one complex gain, away from the ends."""
    got, expected = got[99:-99], expected[99:-99]
    fitted = expected * np.vdot(expected, got) / np.vdot(expected, expected)
    return 20 * np.log10(np.linalg.norm(got - fitted) / np.linalg.norm(fitted))


@pytest.mark.parametrize("smoothness, drive_db, edge", [(2, 10, 0.5), (1, 10, 0.1), (3, 0, 0.2)])
def test_rapp_with_am_pm_is_found(smoothness, drive_db, edge):
    x = stimulus(30_000, drive_db, edge)
    y = envelope(x + gaussian(len(x), -40, 1), smoothness=smoothness, am_pm_deg=15)
    y = (y + gaussian(len(x), -50, 2)) * 0.3j + 0.01
    profile = calibrate(x * 1e-3, y).profile
    drive = np.append(0, np.geomspace(1e-3, 1e4, 500))
    truth = envelope(drive, smoothness=smoothness, am_pm_deg=15)
    assert 20 * np.log10(profile.sat_level / 0.3) == pytest.approx(0, abs=0.02)
    np.testing.assert_allclose(profile.phase(drive), np.angle(truth), atol=np.radians(0.3))
    np.testing.assert_allclose(profile.amplitude(drive), abs(truth), rtol=5e-3)
    assert np.all(np.diff(profile.amplitude(drive)) > 0)
    assert profile.amplitude(1e-6) == pytest.approx(1e-6, rel=1e-9)
    assert profile.measurement["gain_db"] == pytest.approx(20 * np.log10(300), abs=0.05)
    assert profile.filter is profile.equalizer is profile.measurement["filter_before"] is None


@pytest.mark.parametrize(
    "curve", [np.tanh, lambda r: np.minimum(r, 1), lambda r: np.tanh(r + r**3)], ids=range(3)
)
def test_other_curves_are_found(curve):
    x = stimulus(12_000, 6)
    profile = calibrate(x, curve(abs(x)) * x / abs(x) + gaussian(len(x), -50, 1)).profile
    amplitudes = np.linspace(0, 20, 400)
    got = profile.sat_level * profile.amplitude(
        amplitudes * 10 ** (profile.measurement["gain_db"] / 20) / profile.sat_level
    )
    np.testing.assert_allclose(got, curve(amplitudes), atol=0.015)
    assert 20 * np.log10(profile.sat_level) == pytest.approx(0, abs=0.02)


@pytest.mark.parametrize("delay", [-3000, 0.4, 12_345.75])
def test_the_delay_is_found(delay):
    x = stimulus(9000, 5, 0.2)
    padded = np.pad(x, 20_000)
    late = np.fft.ifft(np.fft.fft(padded) * np.exp(-2j * np.pi * np.fft.fftfreq(49_000) * delay))
    found = calibrate(x, envelope(late[20_000:]) + gaussian(29_000, -50, 1)).profile.measurement
    assert found["delay_samples"] == pytest.approx(delay, abs=0.005)
    assert found["error_db"] < -47


@pytest.mark.parametrize("before, after", [(LOPSIDED, [1]), ([1], LOPSIDED), (LOPSIDED,) * 2])
def test_each_filter_lands_on_its_side(before, after):
    x = stimulus(8000, 5)
    shaped = envelope(np.convolve(x, before, "same"), am_pm_deg=15)
    y = np.convolve(shaped, after, "same")
    profile = calibrate(x, y + gaussian(len(x), -50, 1)).profile
    assert profile.measurement["error_db"] < -47
    assert (profile.measurement["filter_before"] is not None) == (len(before) > 1)
    assert (profile.filter is not None) == (len(after) > 1)
    if profile.equalizer is not None:
        assert mismatch_db(np.convolve(y, profile.equalizer, "same"), shaped) < -50


def test_the_equalizer_leaves_unmeasured_frequencies_alone():
    x = stimulus(12_000, 0, 0.04)
    taps = np.array([0.1, 0.2, 0.5j, 0.2, 0.1]) * [1, 1j, 1, 1j, 1j]
    shaped = envelope(x)
    y = np.convolve(shaped, taps, "same")
    with pytest.warns(UserWarning, match="fits poorly"):
        noisy = calibrate(x, y + gaussian(len(x), -20, 1)).profile
    assert noisy.equalizer is None or abs(np.fft.fft(noisy.equalizer, 256)).max() < 1.5
    equalizer = calibrate(x, y + gaussian(len(x), -45, 1)).profile.equalizer
    far = abs(np.fft.fftfreq(256)) > 0.25
    np.testing.assert_allclose(abs(np.fft.fft(equalizer, 256))[far], 1, atol=0.06)
    # So narrow a stimulus cannot show on which side of the curve a fraction of a sample is lost.
    shifted = [delayed(shaped, delay) for delay in np.linspace(-0.5, 0.5, 101)]
    assert min(mismatch_db(np.convolve(y, equalizer, "same"), z) for z in shifted) < -50
    assert min(mismatch_db(y, z) for z in shifted) > -35


def test_the_filter_holds_no_whole_sample_of_delay():
    x = stimulus(6000, 5)
    y = np.convolve(envelope(x), [1, 0, 0.7, 0.6j, 0, -0.4])[: len(x)]
    profile = calibrate(x, y + gaussian(len(x), -50, 1)).profile
    lags = np.arange(len(profile.filter)) - len(profile.filter) // 2
    assert abs(np.average(lags, weights=abs(profile.filter) ** 2)) <= 0.5
    assert profile.measurement["error_db"] < -47


def test_the_error_comes_from_samples_that_were_not_fitted():
    x = stimulus(6000, 5)
    y = envelope(x) + gaussian(len(x), -50, 1)
    clean = calibrate(x, y).profile
    y[3000:] += gaussian(3000, -10, 2)
    with pytest.warns(UserWarning, match="fits poorly"):
        spoilt = calibrate(x, y).profile
    np.testing.assert_array_equal(spoilt.curve, clean.curve)
    assert clean.measurement["error_db"] < -47 and spoilt.measurement["error_db"] > -11


X = gaussian(4000, 5)


@pytest.mark.parametrize(
    "x, y, cause",
    [
        (X[:100], X, "stimulus has 100 samples"),
        (X, np.zeros(4000), "response is silent"),
        (X, np.append(X, np.nan), "sample 4000 of the response"),
        (X, gaussian(4000, seed=1), "stimulus is not in"),
        (X, envelope(X).conj(), "same way round"),
        (X, np.append(np.zeros(2000), envelope(X)[:1500]), "share 1500 samples"),
        (X, X + gaussian(4000, -40, 1), "drive the front end harder"),
        (X, X, "drive the front end harder"),
        (X / abs(X), X / abs(X), "constant envelope"),
    ],
)
def test_useless_recordings_are_refused(x, y, cause):
    with pytest.raises(InputError, match=cause):
        calibrate(x, y)


@pytest.mark.parametrize(
    "name, gain_only, curve_only, filtered",
    [("APA_200MHz", -19.7, -22.3, -33.6), ("DPA_100MHz", -22.4, -24.5, -37.9)],
)
def test_measured_amplifiers(cli, captures, tmp_path, name, gain_only, curve_only, filtered):
    files = (captures / f"{name}_train_{end}.csv" for end in ("input", "output"))
    result = cli("calibrate", *files, tmp_path / "amplifier.json")
    assert result.status == 0 and "extrapolated" in result.err
    found = Profile.load(tmp_path / "amplifier.json").measurement
    assert found["error_gain_only_db"] == pytest.approx(gain_only, abs=0.1)
    assert round(found["error_curve_only_db"], 1) <= curve_only
    assert found["error_db"] <= filtered


@pytest.fixture
def files(tmp_path):
    X.tofile(tmp_path / "in.cf32")
    late = np.append(np.zeros(77), envelope(X, level=0.5))
    (late + gaussian(len(late), -50, 1)).astype(np.complex64).tofile(tmp_path / "out.cf32")
    return tmp_path / "in.cf32", tmp_path / "out.cf32", tmp_path / "radio.json"


def test_the_command_writes_a_profile_and_a_plot(cli, files):
    result = cli("calibrate", *files, "--rate", "2M")
    assert (result.status, result.err) == (0, "")
    profile = Profile.load(files[2])
    assert profile.sample_rate == 2e6
    for text in ("77.00 samples", "-6.02 dBFS", f"{profile.measurement['error_db']:.1f} dB"):
        assert text in result.out
    assert files[2].with_suffix(".png").read_bytes().startswith(b"\x89PNG")
    assert "--force" in cli("calibrate", *files).err


def test_a_refused_command_changes_no_file(cli, files):
    stimulus, response, profile = files
    before = {path: path.read_bytes() for path in profile.parent.iterdir()}
    for arguments, cause in [
        ((stimulus, response, response, "--force"), "is one of the recordings"),
        ((stimulus, response, profile.with_suffix(".png")), "both the profile and the plot"),
        ((*files, "--plot", profile.with_suffix(".doc")), "must end in"),
        ((stimulus, stimulus, profile), "drive the front end harder"),
        ((response, stimulus, profile), "stimulus comes first"),
    ]:
        result = cli("calibrate", *arguments)
        assert result.status == 2 and cause in result.err
    assert {path: path.read_bytes() for path in profile.parent.iterdir()} == before
