# SPDX-License-Identifier: GPL-3.0-or-later
"""The Saturation block's faults of I and Q: an image, a skew, and an amplifier on each."""

from dataclasses import asdict, replace

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr
from gnuradio.lmlvamp import saturation_cc
from gnuradio.lmlvamp._model.front_end import FrontEnd
from gnuradio.lmlvamp._simulation.receiver import Stages
from simulation_helpers import EXTREME_SAMPLES, HIGH, LENGTH, LOW, gaussian, through, two_tones

ALL = Stages(14, 25, -30, -2, iq_skew_samples=0.2, baseband_ip3_dbfs=9)
X = gaussian(2000)


def tone_and_image(block, place):
    tone = np.exp(2j * np.pi * place * np.arange(2 * LENGTH) / LENGTH)
    y = through(block, tone)[block.delay() :][LENGTH // 2 :][:LENGTH]
    return np.fft.fft(np.roll(y, LENGTH // 2))[[place, -place]] / LENGTH


@pytest.mark.parametrize("place", [20, -200, 440])
def test_an_image_alone_is_flat_and_a_skew_s_grows_with_frequency(place):
    flat = tone_and_image(saturation_cc("none", image_rejection_db=40), place)
    np.testing.assert_allclose(abs(flat), [1, 0.01], rtol=1e-4)
    for skew in (0.03, -1):
        late = np.exp(-2j * np.pi * skew * place / LENGTH)
        got = tone_and_image(saturation_cc("none", iq_skew_samples=skew), place)
        np.testing.assert_allclose(got, [(1 + late) / 2, (1 - late.conj()) / 2], rtol=2e-3)


def test_two_tones_read_back_the_baseband_ip3():
    lines = two_tones(lambda x: through(saturation_cc("none", baseband_ip3_dbfs=12), x), -20)
    product = 3 * -20 - 2 * 12
    expected = [product, product - 20 * np.log10(3)]
    np.testing.assert_allclose(lines[[2 * LOW - HIGH, -3 * LOW]], expected, atol=0.01)
    assert lines[3 * LOW] < -140


@pytest.mark.parametrize(
    ("name", "oversampling", "converter", "delay"),
    [("none", 1, "iq", 24), ("clip", 1, "iq", 24), ("tanh", 2, "iq", 72), ("cubic", 3, "real", 72)],
)
def test_it_matches_its_twin(name, oversampling, converter, delay):
    stages = replace(ALL, oversampling=oversampling, converter=converter)
    block = saturation_cc(name, -3, **asdict(stages))
    assert block.delay() == delay
    expected = stages.receive(X, FrontEnd(name), 10 ** (-3 / 20))[:-delay]
    np.testing.assert_allclose(through(block, X)[2 * delay :], expected[delay:], atol=1e-5)


def test_a_skew_outlasts_cuts_and_keeps_tags_on_their_samples():
    tag = gr.python_to_tag({"offset": 100, "key": pmt.intern("mark"), "value": pmt.PMT_T})
    top, block, sink = gr.top_block(), saturation_cc(**asdict(ALL)), blocks.vector_sink_c()
    top.connect(blocks.vector_source_c(X, tags=[tag]), block, sink)
    top.run(3)
    np.testing.assert_array_equal(sink.data(), through(saturation_cc(**asdict(ALL)), X))
    assert [tag.offset for tag in sink.tags()] == [124]


def test_the_delay_changes_only_while_stopped():
    top, block = gr.top_block(), saturation_cc(iq_skew_samples=0, baseband_ip3_dbfs=9)
    top.connect(blocks.null_source(8), block, blocks.null_sink(8))
    top.start()
    try:
        block.set_iq_skew_samples(0.1)
        with pytest.raises(ValueError, match="on or off while the flowgraph runs"):
            block.set_iq_skew_samples(None)
    finally:
        top.stop()
        top.wait()
    top.disconnect_all()
    block.set_iq_skew_samples(None)
    block.set_baseband_ip3_dbfs(None)
    assert block.delay() == 0
    np.testing.assert_array_equal(through(block, X), through(saturation_cc(), X))


@pytest.mark.parametrize("ip3_dbfs", [None, -200, 200])
def test_any_input_gives_finite_output(ip3_dbfs):
    block = saturation_cc("none", ip2_dbfs=-200, iq_skew_samples=0.5, baseband_ip3_dbfs=ip3_dbfs)
    assert np.isfinite(through(block, EXTREME_SAMPLES)).all()


@pytest.mark.parametrize(
    ("name", "value"),
    [("iq_skew_samples", 1.5), ("iq_skew_samples", np.nan), ("baseband_ip3_dbfs", np.inf)],
)
def test_bad_settings_are_named(name, value):
    with pytest.raises(ValueError, match=f"^{name} must be between"):
        saturation_cc(**{name: value})
