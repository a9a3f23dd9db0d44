# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver of the simulated bench."""

import numpy as np
import pytest
from coexist_fixtures import coexist, write_plan
from gnuradio.lmlvamp._tools.coexist.plan import Point
from gnuradio.lmlvamp._tools.coexist.plan_file import load_plan
from gnuradio.lmlvamp._tools.coexist.simulated_bench import SimulatedBench
from simulation_helpers import HIGH, LENGTH, LOW, two_tones


def lines(folder, tone_dbfs, **keys):
    """For two tones that have this power behind 20 dB of gain."""
    keys |= {"noise_dbfs": -160, "output_noise_dbfs": -160}
    plan = load_plan(write_plan(folder, {f"simulated.{k}": v for k, v in keys.items()}))

    def receive(x):
        return SimulatedBench(plan).exchange(x, Point(0, 0, 20)).samples[: len(x)]

    return two_tones(receive, tone_dbfs - 20)


def test_two_tones_read_back_the_plan(tmp_path):
    got = lines(tmp_path, -21, front_end="rapp", smoothness=3, am_pm_deg=9, ip3_dbfs=9)
    assert got[2 * LOW - HIGH] == pytest.approx(-81, abs=0.1)
    got = lines(
        tmp_path, -40, front_end="none", ip2_dbfs=20, image_rejection_db=30, dc_offset_dbfs=-25
    )
    np.testing.assert_allclose(got[[HIGH - LOW, -LOW, 0]], [-100, -70, -25], atol=0.1)
    assert lines(tmp_path, 0, front_end="none", rails_dbfs=-20).max() < -17


def test_each_fault_of_i_and_q_alone(tmp_path):
    got = lines(tmp_path, -20, front_end="none", image_rejection_db=40)
    np.testing.assert_allclose(got[[-LOW, -HIGH]], -60, atol=0.1)
    got = lines(tmp_path, -20, front_end="none", iq_skew_samples=0.1)
    images = 20 * np.log10(np.sin(0.1 * np.pi * np.array([LOW, HIGH]) / LENGTH))
    np.testing.assert_allclose(got[[-LOW, -HIGH]], images - 20, atol=0.1)
    got = lines(tmp_path, -20, front_end="none", baseband_ip3_dbfs=10)
    assert got[2 * LOW - HIGH] == pytest.approx(-80, abs=0.1)


def test_a_decimator_removes_the_products_that_would_fold_back(tmp_path):
    folded = 5 * HIGH - LENGTH  # the rails' fifth harmonic, past the band's edge
    plain = lines(tmp_path, 0, front_end="clip")
    filtered = lines(tmp_path, 0, front_end="clip", oversampling=16)
    assert filtered[2 * LOW - HIGH] == pytest.approx(plain[2 * LOW - HIGH], abs=0.2)
    assert filtered[folded] < plain[folded] - 10


def test_a_real_converter_needs_a_decimator(cli, tmp_path):
    result = coexist(cli, tmp_path, {"simulated.converter": "real"})
    assert result.status == 2 and "simulated.oversampling: a real converter needs" in result.err


def test_a_journal_refuses_another_mixer(cli, tmp_path):
    one = {"sweep.interferer_db": 10}
    assert coexist(cli, tmp_path, one).status == 0
    result = coexist(cli, tmp_path, one | {"simulated.ip2_dbfs": 20})
    assert result.status == 2 and "another value of simulated.ip2_dbfs" in result.err
