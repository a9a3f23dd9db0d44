# SPDX-License-Identifier: GPL-3.0-or-later
"""Setters and commands that meet: neither may undo the other."""

import time

import air
import pmt
import pytest
from gnuradio import blocks, gr, lmlvamp


def holds_within(seconds, condition):
    deadline = time.monotonic() + seconds
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.002)
    return condition()


@pytest.fixture(params=["native", "onnxruntime"])
def block(request):
    """It runs in deep saturation, where ONNX Runtime's `work` needs the GIL."""
    stated = {"front_end": "tanh", "sat_level_dbfs": 0, "engine": request.param}
    top, block = gr.top_block(), lmlvamp.recover_cc(air.RATE, **stated)
    source = blocks.vector_source_c(air.scene(60, length=1 << 13).y, True)
    top.connect(source, block, blocks.null_sink(gr.sizeof_gr_complex))
    top.start(4096)
    yield block
    top.stop()
    top.wait()


def test_a_command_during_a_setter_is_kept(block):
    def command(key, value):
        block._post(pmt.intern("command"), pmt.cons(pmt.intern(key), pmt.to_pmt(value)))

    def bands():
        """The setter reads this after it has read the settings."""
        command("bits", 12)
        holds_within(0.3, lambda: block._settings().bits == 12)  # only if it need not wait
        yield air.INTERFERER

    block.set_interferers(bands())
    with pytest.raises(lmlvamp.InputError, match="bits"):  # a refusal must not block the next
        block.configure(interferers=[], bits="many")
    command("noise_dbfs", -40)
    assert holds_within(60, lambda: block._settings().noise_dbfs == -40)
    assert (block._settings().bits, len(block._settings().interferers)) == (12, 1)
