# SPDX-License-Identifier: GPL-3.0-or-later
"""Scenes for the recovery tests. Saturation is at 0 dBFS, with the input noise 40 dB under it."""

from types import SimpleNamespace

import numpy as np
import pmt
from gnuradio import blocks, gr, lmlvamp
from gnuradio.lmlvamp._simulation import front_ends, scores
from gnuradio.lmlvamp._simulation.waveforms import waveform, white

RATE = 1e6
WANTED, INTERFERER = (100e3, 280e3), (-330e3, -140e3)


def signal(rng, length, band, dbfs, kind="gaussian"):
    return waveform(kind, rng, length, (band[0] / RATE, band[1] / RATE)) * 10 ** (dbfs / 20)


def amplifier(u):
    return np.convolve(front_ends.rapp(u, 2, 20), [0.05j, 1, 0.1], "same")


def scene(inr, curve="tanh", length=1 << 16, seed=0, bands=(INTERFERER,), kind="gaussian", snr=20):
    """`curve` is a name or a function. `stated` holds all that a user could know."""
    rng = np.random.default_rng(seed)
    wanted = signal(rng, length, WANTED, snr - 40)
    each = inr - 40 - 10 * np.log10(len(bands))
    interferer = sum(signal(rng, length, band, each, kind) for band in bands)
    u = wanted + interferer + 0.01 * white(rng, length)
    if curve == "clip":
        y = front_ends.quantize(u, 8, 1.0)
    else:
        y = (front_ends.tanh if curve == "tanh" else curve)(u) + 10**-2.5 * white(rng, length)
    stated = {
        "wanted": (*WANTED, snr - 40),
        "interferers": [(*band, each) for band in bands],
        "front_end": curve,
        "sat_level_dbfs": 0,
        "noise_dbfs": -40,
    }
    y, interferer = y.astype(np.complex64), interferer.astype(np.complex64)
    return SimpleNamespace(y=y, u=u, wanted=wanted, interferer=interferer, stated=stated)


def periodic_frames(count):
    """(count, 512), of the scene at an INR of 45."""
    rng = np.random.default_rng(2)
    frames = [signal(rng, 512, WANTED, -20) + signal(rng, 512, INTERFERER, 5) for _ in range(count)]
    return lmlvamp.saturate(frames, "tanh", 0, -40, -50)


def sinr(air, output, part=slice(None)):
    return scores.sinr_db(air.wanted[part], output[part], (WANTED[0] / RATE, WANTED[1] / RATE))


def run(block, *inputs, tags=(), cut=10_000_000, size=1):
    """Runs a flowgraph, and returns its output, tags and status messages."""
    top, sink, log = gr.top_block(), blocks.vector_sink_c(size), blocks.message_debug()
    for port, samples in enumerate(inputs):
        top.connect(blocks.vector_source_c(samples, False, size, tags), (block, port))
    top.connect(block, sink)
    top.msg_connect(block, "status", log, "store")
    top.run(cut)
    messages = [log.get_message(i) for i in range(log.num_messages())]
    return SimpleNamespace(y=np.array(sink.data(), np.complex64), tags=sink.tags(), log=messages)


def live(block, y):
    """The output for `y` as a stream of its own, aligned with it. There is no time to settle."""
    breaks = [
        gr.tag_utils.python_to_tag((at, pmt.intern("rx_time"), pmt.PMT_NIL, pmt.PMT_F))
        for at in (0, len(y))
    ]
    padded = np.pad(y, (0, block.delay())).astype(np.complex64)
    return run(block, padded, tags=breaks).y[block.delay() :]


def channel(centre, width):
    return centre - width / 2, centre + width / 2


def voices(dbfs):
    """Two carriers of this total power, for `carriers`."""
    return [("narrow-fm", at, 5e3, dbfs - 3) for at in (43e3, 127e3)]


def carriers(others, centre, curve="clip", length=1 << 17, seed=0, width=6e3, gate=1):
    """`others` are (kind, centre, width, dBFS), and `gate` keys all but the first of them.

    An ideal receiver hears the wanted one at 25 dB.
    """
    rng = np.random.default_rng(seed)
    band = channel(centre, width)
    wanted = signal(rng, length, band, -20 + 10 * np.log10(width / RATE), "single-carrier")
    u = wanted + 10 ** (-45 / 20) * white(rng, length)
    for index, (kind, at, span, dbfs) in enumerate(others):
        u = u + signal(rng, length, channel(at, span), dbfs, kind) * (gate if index else 1)
    y = (curve if callable(curve) else front_ends.curve(curve))(u)
    y = front_ends.quantize(y, 8 if curve == "clip" else 12, 1.0)
    return SimpleNamespace(y=y.astype(np.complex64), u=u, wanted=wanted, band=band)


def channel_sinr(scene, output, part=slice(None)):
    """The window keeps a strong carrier from leaking into a narrow band."""
    truth, window = scene.wanted[part], np.hanning(len(output[part]))
    return scores.sinr_db(truth * window, output[part] * window, np.divide(scene.band, RATE))


def keyed(offset, dbfs, noise_dbfs=-30, bit=65, length=1 << 16, seed=0):
    """An on-off keyed sensor that clips itself. `offset` is in Hz at 250 kS/s."""
    rng = np.random.default_rng(seed)
    bits = np.repeat(rng.integers(2, size=length // bit + 1), bit)[:length]
    turns = offset / 250e3 * np.arange(length)
    sent = np.convolve(bits, [0.25, 0.5, 0.25], "same") * np.exp(2j * np.pi * turns)
    sent *= 10 ** (dbfs / 20)
    u = sent + 10 ** (noise_dbfs / 20) * white(rng, length)
    return SimpleNamespace(y=front_ends.quantize(u, 8, 1.0).astype(np.complex64), u=u, sent=sent)
