# SPDX-License-Identifier: GPL-3.0-or-later
"""The pipes of docs/radios.md, from Debian's rtl_sdr and hackrf_transfer over simulated radios."""

import os
import subprocess
from contextlib import contextmanager

import numpy as np
import pytest
from coexist_fixtures import LMLVAMP
from gnuradio import blocks, gr
from gnuradio.lmlvamp._simulation.waveforms import waveform
from simulated_radios import Radios

LENGTH, LOOK = 1 << 19, 1 << 15  # samples
# Each has 24 dB of gain, or just over.
RTL_SDR = "rtl_sdr -f 433.92M -s 2M -g 25 -"
HACKRF_TRANSFER = "hackrf_transfer -r - -f 433920000 -s 2000000 -l 16 -g 8"


@pytest.fixture
def env(tmp_path_factory, tmp_path):
    """A blocker above the centre overdrives every radio."""
    blocker = 0.08 * waveform("gaussian", np.random.default_rng(1), LENGTH, (0.15, 0.29))
    blocker.astype(np.complex64).tofile(air := tmp_path / "air.cf32")
    return Radios(tmp_path_factory, tmp_path).env | {"LMLVAMP_RADIO_AIR": str(air)}


@contextmanager
def started(command, **options):
    with subprocess.Popen(command, stdout=subprocess.PIPE, **options) as process:
        try:
            yield process.stdout
        finally:
            process.kill()


@contextmanager
def piped(env, radio, *options):
    recover = [*LMLVAMP, "recover", "-", *options, "--rate", "2M"]
    with started(radio.split(), env=env) as samples, started(recover, stdin=samples) as output:
        yield output


def distortion_db(samples):
    """The power below the centre, where nothing is sent, over the whole band's."""
    power = abs(np.fft.fft(samples[-LOOK:] * np.hanning(LOOK))) ** 2
    return 10 * np.log10(power[LOOK // 2 : -2000].sum() / power.sum())


def take(pipe, kind):
    data = pipe.read(2 * LENGTH)
    assert len(data) == 2 * LENGTH
    counts = np.frombuffer(data, np.uint8) - 128.0 if kind == "cu8" else np.frombuffer(data, "i1")
    return counts.astype(float).view(complex)


def plain_db(env, radio, kind):
    with started(radio.split(), env=env) as samples:
        return distortion_db(take(samples, kind))


@pytest.mark.parametrize(
    ("radio", "kind"), [(RTL_SDR, "cu8"), (HACKRF_TRANSFER, "cs8")], ids=["rtlsdr", "hackrf"]
)
def test_a_decoder_gets_the_radios_own_type(env, radio, kind):
    with piped(env, radio, "-", "--format", kind, "--output-format", "same") as output:
        assert distortion_db(take(output, kind)) < plain_db(env, radio, kind) - 8


def test_an_rtlsdr_reaches_the_file_source_that_gqrx_uses(env, tmp_path):
    os.mkfifo(fifo := tmp_path / "radio.cf32")
    with piped(env, RTL_SDR, fifo, "--format", "cu8"):
        top, sink, size = gr.top_block(), blocks.vector_sink_c(), gr.sizeof_gr_complex
        top.connect(blocks.file_source(size, str(fifo), False), blocks.head(size, LENGTH), sink)
        top.run()
    assert len(sink.data()) == LENGTH
    assert distortion_db(np.array(sink.data())) < plain_db(env, RTL_SDR, "cu8") - 8
