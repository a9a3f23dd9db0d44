# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio import blocks, gr
from gnuradio.lmlvamp._blocks.simulation import sinr_probe_cf
from simulation_helpers import band_limited, gaussian, through


def reference(truth, estimate):
    truth, estimate = truth.astype(complex), estimate.astype(complex)
    fitted = truth * np.vdot(truth, estimate) / np.vdot(truth, truth)
    return 20 * np.log10(np.linalg.norm(fitted) / np.linalg.norm(estimate - fitted))


def readings(probe, truth, estimate, cut=None):
    return through(probe, truth, estimate, cut=cut, sink=blocks.vector_sink_f())


@pytest.mark.parametrize("delay", [0, 1, 20_000])
@pytest.mark.parametrize("sinr", [-10, 20, 90])
def test_whole_band_matches_numpy(delay, sinr):
    truth = gaussian(3000 + delay)
    estimate = ((truth + gaussian(len(truth), -sinr, 1)) * (3 - 4j)).astype(np.complex64)
    probe = sinr_probe_cf(1e6, delay=delay, averaging=1000)
    got = readings(probe, truth, np.roll(estimate, delay))
    expected = [reference(truth[n : n + 1000], estimate[n : n + 1000]) for n in (0, 1000, 2000)]
    assert got == pytest.approx(expected, abs=0.01)
    assert probe.sinr_db() == got[-1]


@pytest.mark.parametrize("low, high", [(-0.3, -0.1), (-0.05, 0.1)])
def test_a_neighbour_80_db_up_stays_out_of_the_band(low, high):
    truth = band_limited(gaussian(65536), low, high)
    neighbour = band_limited(gaussian(65536, 80, 2), high + 0.005, 0.4)
    estimate = truth + gaussian(65536, -20, 1) + neighbour
    got = readings(sinr_probe_cf(2e6, (low * 2e6, high * 2e6)), truth, estimate)
    assert got == pytest.approx([reference(truth, band_limited(estimate, low, high))], abs=0.1)


def test_cuts_and_setters_change_no_bit():
    truth = gaussian(9000)
    estimate = np.roll(truth, 5) + gaussian(9000, -10, 1)
    probe = sinr_probe_cf(1)
    probe.set_sample_rate(10)
    probe.set_wanted((1, 3))
    probe.set_delay(5)
    probe.set_averaging(1001)
    expected = readings(sinr_probe_cf(10, (1, 3), 5, 1001), truth, estimate)
    assert len(expected) == 8
    np.testing.assert_array_equal(readings(probe, truth, estimate, cut=7), expected)


def test_the_output_is_optional():
    top, probe = gr.top_block(), sinr_probe_cf(1, averaging=256)
    source = blocks.vector_source_c(gaussian(100_000))
    top.connect(source, (probe, 0))
    top.connect(source, (probe, 1))
    assert np.isnan(probe.sinr_db())
    top.run()
    assert probe.sinr_db() == 120


@pytest.mark.parametrize("wanted", [None, (0, 0.4)])
@pytest.mark.parametrize("fault", [np.nan, np.inf])
def test_a_fault_spoils_only_its_own_reading(wanted, fault):
    truth = gaussian(3072)
    estimate = truth.copy()
    estimate[1500] = fault
    probe = sinr_probe_cf(1, wanted, averaging=1024)
    assert list(readings(probe, truth, estimate)) == [120, -120, 120]


def test_silence_reads_the_floor():
    assert list(readings(sinr_probe_cf(1, averaging=256), gaussian(256), np.zeros(256))) == [-120]


@pytest.mark.parametrize(
    "settings, cause",
    [
        ({"sample_rate": 0}, "sample_rate"),
        ({"delay": -1}, "delay"),
        ({"averaging": 1}, "averaging"),
        ({"wanted": (0, 6e5)}, "high edge"),
        ({"wanted": (np.nan, 1)}, "low edge"),
        ({"wanted": (2e5, 1e5)}, "below its high edge"),
        ({"wanted": (0, 100)}, "raise the averaging"),
    ],
)
def test_bad_settings_are_named(settings, cause):
    with pytest.raises(ValueError, match=cause):
        sinr_probe_cf(**{"sample_rate": 1e6, **settings})
