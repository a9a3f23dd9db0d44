# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks get the buffers that they need, and say when they are too slow."""

import os
import re

import air
import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, lmlvamp

DEFAULT_BUFFER = 8192  # complex samples
UNREACHABLE_RATE, CRAWLING_RATE = 1e13, 1e-3


def buffers_around(block, size=1):
    """The samples in the buffers before and after the block, while it runs."""
    top, source = gr.top_block(), blocks.null_source(size * gr.sizeof_gr_complex)
    top.connect(source, block, blocks.null_sink(size * gr.sizeof_gr_complex))
    top.start()
    lengths = size * source.max_output_buffer(0), size * block.max_output_buffer(0)
    top.stop()
    top.wait()
    if lengths[0] < 0:
        pytest.skip("this GNU Radio does not tell the lengths of its buffers")
    return lengths


def test_one_native_thread_leaves_the_buffers_alone():
    assert buffers_around(lmlvamp.recover_cc(air.RATE)) == (DEFAULT_BUFFER, DEFAULT_BUFFER)


@pytest.mark.parametrize(("rate", "samples"), [(20e6, 40_000), (1e9, 65_536)])
def test_a_high_rate_gets_two_milliseconds_up_to_a_limit(rate, samples):
    block = lmlvamp.recover_cc(rate)
    assert buffers_around(block) == pytest.approx((samples, samples), abs=512)  # a page
    assert len(air.run(block, np.zeros(100_001, np.complex64)).y) == 100_001


@pytest.mark.parametrize("options", [{"threads": 2}, {"engine": "onnxruntime"}], ids=str)
def test_threads_and_batches_get_long_buffers_and_lose_no_tail(options):
    block = lmlvamp.recover_cc(air.RATE, **options)
    for _ in range(2):  # the second flowgraph has a new source
        assert min(buffers_around(block)) >= 4 * DEFAULT_BUFFER
    assert len(air.run(block, np.zeros(100_001, np.complex64)).y) == 100_001


def test_a_maximum_on_the_output_buffer_still_holds():
    block = lmlvamp.recover_cc(air.RATE, threads=2)
    block.set_max_output_buffer(0, 4096)
    assert buffers_around(block)[1] == 4096
    assert len(air.run(block, np.zeros(100_001, np.complex64)).y) == 100_001


def test_frames_keep_their_tags_with_long_buffers():
    tag = gr.tag_utils.python_to_tag((5, pmt.intern("mark"), pmt.PMT_T, pmt.PMT_F))
    block = lmlvamp.recover_vcc(air.RATE, threads=2)
    result = air.run(block, np.zeros(9 * 512, np.complex64), tags=[tag], size=512)
    assert (len(result.y), [each.offset for each in result.tags]) == (9 * 512, [5])
    assert min(buffers_around(block, 512)) >= 4 * DEFAULT_BUFFER


@pytest.mark.parametrize(("make", "size"), [(lmlvamp.recover_cc, 1), (lmlvamp.recover_vcc, 512)])
def test_only_a_slow_block_says_so_and_its_samples_are_the_same(make, size):
    y = air.scene(44).y
    rate = 20e6  # the lowest at which learning takes the same steps for each sample
    slow, idle = make(UNREACHABLE_RATE), make(rate)
    assert (slow.status()["load"], slow.status()["load_advice"]) == (None, "")
    idle.set_status_interval(0.25 * UNREACHABLE_RATE / rate)
    np.testing.assert_array_equal(air.run(slow, y, size=size).y, air.run(idle, y, size=size).y)
    idle.set_sample_rate(CRAWLING_RATE)
    assert 0 < idle.status()["load"] < 1 < slow.status()["load"]
    assert idle.status()["load_advice"] == ""
    # No other setting could make up this much.
    found = re.fullmatch(r"lower the sample rate to (\S+) ([kM])S/s", slow.status()["load_advice"])
    slow.set_sample_rate(float(found[1]) * {"k": 1e3, "M": 1e6}[found[2]])
    assert 0.7 < slow.status()["load"] < 0.85
    assert slow.status()["load_advice"] == ""


@pytest.mark.parametrize(
    ("options", "load", "remedy"),
    [
        ({"engine": "onnxruntime"}, 2, "use the native engine, or "),
        ({"model": "best"}, 2, "use the fast model, or "),
        ({"threads": 5}, 2, ""),
        ({}, 1.2, "use 2 threads, or " * (os.cpu_count() > 1)),
        (
            {"model": "paper", **air.scene(45, length=1024).stated},
            1.2,
            "use 2 threads, or " * (os.cpu_count() > 1),
        ),
    ],
)
def test_the_advice_fits_the_settings(options, load, remedy):
    """The rate is set after the run, to make the load what the case needs."""
    block = lmlvamp.recover_cc(air.RATE, **options)
    air.run(block, np.zeros(1 << 14, np.complex64))
    block.set_sample_rate(air.RATE * load / block.status()["load"])
    assert block.status()["load_advice"].startswith(remedy + "lower the sample rate to ")
