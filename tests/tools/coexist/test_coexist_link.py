# SPDX-License-Identifier: GPL-3.0-or-later
"""The wanted link and its measurement, against theory."""

import numpy as np
import pytest
from coexist_fixtures import coexist, write_plan
from gnuradio.lmlvamp._simulation.carriers import CARRIERS
from gnuradio.lmlvamp._tools.coexist import pulses
from gnuradio.lmlvamp._tools.coexist.bench import Capture
from gnuradio.lmlvamp._tools.coexist.burst import Burst
from gnuradio.lmlvamp._tools.coexist.measure import measure
from gnuradio.lmlvamp._tools.coexist.packets import Packets
from gnuradio.lmlvamp._tools.coexist.plan import Point, Wanted
from gnuradio.lmlvamp._tools.coexist.plan_file import load_plan
from gnuradio.lmlvamp._tools.coexist.simulated_bench import SimulatedBench
from scipy.special import erfc

LINEAR = {"simulated.sat_level_dbfs": 20, "simulated.output_noise_dbfs": -160}


def measured(tmp_path, changes, interferer_db=10.0, spoil=lambda samples: samples):
    plan = load_plan(write_plan(tmp_path, LINEAR | changes))

    class Bench(SimulatedBench):
        def exchange(self, burst, point):
            return Capture(spoil(super().exchange(burst, point).samples), 0.0)

    return measure(Burst(plan), Bench(plan), Point(interferer_db, 550e3, 0.0))


def noise_for(snr_db, per_symbol=6):
    return {"simulated.noise_dbfs": -66 - snr_db + 10 * np.log10(per_symbol)}


@pytest.mark.parametrize(
    ("per_symbol", "delay", "error_hz", "ppm"),
    [(6, 0, 0, 0), (6, 54321.3, 75e3, 90), (6, 7.5, -60e3, -90), (16, 100.25, 1e3, 0)],
)
def test_finds_timing_and_carrier(tmp_path, per_symbol, delay, error_hz, ppm):
    changes = {
        "wanted.samples_per_symbol": per_symbol,
        "simulated.delay_samples": delay,
        "simulated.frequency_error_hz": error_hz,
        "simulated.clock_error_ppm": ppm,
    }
    record = measured(tmp_path, changes | noise_for(25, per_symbol), interferer_db=0)
    assert record["delay_samples"] == pytest.approx(delay, abs=0.1)
    # A slow clock moves the signal's centre too.
    assert record["frequency_error_hz"] == pytest.approx(error_hz + 0.45 * ppm, abs=15)
    assert record["plain"]["sinr_db"] == pytest.approx(25, abs=0.4)
    assert record["plain"]["evm_percent"] == pytest.approx(100 * 10 ** (-25 / 20), rel=0.06)


def test_packet_errors_follow_theory_for_qpsk(tmp_path):
    record = measured(tmp_path, noise_for(9) | {"wanted.packets": 1000})
    bit_error = erfc(np.sqrt(10 ** ((9 - 0.15) / 10) / 2)) / 2  # the pilots' noise costs 0.15 dB
    expected = 1 - (1 - bit_error) ** 160
    assert record["plain"]["packet_error_rate"] == pytest.approx(expected, abs=0.05)


def test_the_plain_receiver_rejects_a_blocker_that_saturates_nothing(tmp_path):
    changes = noise_for(20) | {"wanted.power_dbfs": -100, "simulated.noise_dbfs": -112.2}
    record = measured(tmp_path, changes, interferer_db=70)
    assert record["plain"]["sinr_db"] == pytest.approx(20, abs=0.4)


def test_a_buried_link_is_a_result_and_not_a_fault(tmp_path):
    record = measured(tmp_path, noise_for(-10))
    assert record["valid"] and record["plain"]["packet_error_rate"] == 1


def test_follows_a_wandering_carrier(tmp_path):
    def wander(x):
        return x * np.exp(0.5j * np.sin(np.arange(len(x)) / 8000))

    assert measured(tmp_path, noise_for(15), spoil=wander)["plain"]["sinr_db"] > 14.4


@pytest.mark.parametrize(
    "spoil",
    [
        lambda x: np.pad(np.delete(x, np.s_[20000:20012]), (0, 99)),
        lambda x: np.insert(x, 20000, np.zeros(12)),
        lambda x: np.pad(np.delete(x, np.s_[20000:24096]), (0, 5000)),
        lambda x: np.pad(x, (9000, 0))[: len(x) + 4000],
        lambda x: np.where(np.arange(len(x)) == 20000, np.nan, x),
        lambda x: x[:5000],
        np.zeros_like,
        np.ones_like,
        np.conj,
    ],
)
def test_a_damaged_capture_gives_no_figures(tmp_path, spoil):
    record = measured(tmp_path, noise_for(20), spoil=spoil)
    assert not record["valid"] and set(record) == {*Point._fields, "valid", "reason"}


@pytest.mark.parametrize("modulation", ["qpsk", "16qam", "64qam"])
def test_the_crc_counts_each_damaged_packet_once(modulation):
    wanted = Wanted(power_dbfs=0, modulation=modulation, payload_bytes=13, packets=101)
    packets = Packets(wanted, np.random.default_rng(0))
    assert np.mean(abs(packets.data) ** 2) == pytest.approx(1, abs=0.05)
    assert abs(pulses.shape(packets.symbols, 4)).max() < 2.5
    assert packets.errors(packets.data) == 0
    damaged = packets.data.copy()
    damaged[[0, 1, -2]] *= -1
    assert packets.errors(damaged) == 2


@pytest.mark.parametrize("kind", CARRIERS)
def test_a_carrier_serves_as_the_blocker(cli, tmp_path, kind):
    changes = {"interferer.waveform": kind, "interferer.bandwidth_hz": "25k"}
    result = coexist(cli, tmp_path, changes | {"sweep.interferer_db": [10, 52]})
    assert (result.status, result.err) == (0, "")
    weak, strong = (point["plain"]["packet_error_rate"] for point in result.points)
    assert weak == 0 and strong > (0.2 if kind == "keyed" else 0.5)  # packets pass in its pauses


def test_a_recording_is_resampled_moved_and_scaled(tmp_path):
    tone = 1e-3 * np.exp(2j * np.pi * 0.1 * np.arange(3000))
    tone.astype(np.complex64).tofile(tmp_path / "tone.cf32")
    source = {"interferer.recording": "tone.cf32", "interferer.sample_rate": "500k"}
    unset = {"interferer.waveform": None, "interferer.bandwidth_hz": None}
    burst = Burst(load_plan(write_plan(tmp_path, source | unset)))
    signal, blocker = (
        part[6 * burst.loud[0] : 6 * burst.loud[1]] for part in burst.parts(Point(30, 550e3, 0))
    )
    step = np.angle(blocker[1:] / blocker[:-1]) / (2 * np.pi) * 2e6
    np.testing.assert_allclose(step, -450e3 + 550e3 + 50e3, atol=5)
    assert 10 * np.log10(np.mean(abs(blocker) ** 2)) == pytest.approx(-36, abs=0.01)
    assert 10 * np.log10(np.mean(abs(signal) ** 2)) == pytest.approx(-66, abs=0.05)
