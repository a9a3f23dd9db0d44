# SPDX-License-Identifier: GPL-3.0-or-later
"""Several antennas, batches of frames, and the simulation's functions for arrays."""

import json

import air
import numpy as np
import pytest
from gnuradio import blocks, gr, lmlvamp
from gnuradio.lmlvamp._simulation.waveforms import white

LENGTH = 1 << 15


def antennas(curve):
    """The wanted signal and the blocker come from two directions, and the overloads differ."""
    rng, scene = np.random.default_rng(1), air.scene(40, "clip", length=LENGTH)
    steering = np.exp(1j * np.array([[0.0], [1.1], [-2.3]]))
    u = scene.wanted * steering + scene.interferer * steering**-2 * [[0.3], [1], [1.3]]
    noisy = u + 0.01 * white(rng, *u.shape)
    y = (
        lmlvamp.quantize(noisy, 8)
        if curve == "clip"
        else lmlvamp.saturate(noisy, curve, 0, None, -50)
    )
    return scene.wanted * steering, y


def assert_coherent(truth, out):
    filtered = np.fft.fft(out) * (abs(np.fft.fftfreq(LENGTH, 1 / air.RATE) - 190e3) < 90e3)
    gains = np.sum(np.fft.ifft(filtered) * truth.conj(), 1)
    assert abs(np.angle(gains / gains[0], deg=True)).max() < 0.5
    assert abs(gains / gains[0]) == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("curve", ["clip", "tanh"])
def test_channels_stay_coherent_and_each_is_as_it_is_alone(curve):
    truth, y = antennas(curve)
    out, statuses = lmlvamp.recover_with_status(y, air.RATE, model="fast")
    assert_coherent(truth, out)
    assert out.dtype == np.complex64 and statuses[2]["state"] == "recovering"
    np.testing.assert_array_equal(out[2], lmlvamp.recover(y[2], air.RATE, model="fast"))


def test_recover_writes_every_channel_with_one_headroom(cli, tmp_path):
    truth, y = antennas("clip")
    (128 * y.T.copy().view(np.float32)).astype(np.int8).tofile(tmp_path / "in.sigmf-data")
    fields = {"core:datatype": "ci8", "core:version": "1.0.0", "core:sample_rate": air.RATE}
    meta = {"global": fields | {"core:num_channels": 3}, "captures": [], "annotations": []}
    (source := tmp_path / "in.sigmf-meta").write_text(json.dumps(meta))
    options = "--channel=all", "--model=fast", "--output-format=cs16"
    done = cli("recover", source, out := tmp_path / "out.sigmf-meta", *options)
    assert done.status == 0 and f"3 channels of {LENGTH} samples" in done.out, done.err
    written = json.loads(out.read_text())["global"]
    assert written["core:num_channels"] == 3 and written["lmlvamp:scale_db"] < -3
    counts = np.fromfile(tmp_path / "out.sigmf-data", np.int16).astype(np.float32)
    assert_coherent(truth, counts.view(np.complex64).reshape(-1, 3).T)
    for more, cause in {
        (tmp_path / "out.wav",): "cannot hold 3 channels",
        (tmp_path / "b.cs16", "--report", tmp_path / "r.html"): "belongs to one channel",
    }.items():
        assert cause in cli("recover", source, *more, *options).err
    assert len(list(tmp_path.iterdir())) == 4


def test_a_batch_of_frames_is_the_same_as_those_frames_back_to_back():
    y, options = air.periodic_frames(16), {"frames": True, "model": "paper", **air.scene(45).stated}
    flat = lmlvamp.recover(y.ravel(), air.RATE, **options)
    np.testing.assert_array_equal(lmlvamp.recover(y, air.RATE, **options), flat.reshape(y.shape))
    both = lmlvamp.recover([y, y], air.RATE, **options)
    assert both.shape == (2, 16, 512) and np.array_equal(both[1].ravel(), flat)


def test_frames_that_were_cut_from_a_stream_are_noticed():
    options = {"frames": True, "model": "paper", **air.scene(45).stated}
    cut = lmlvamp.recover_with_status(air.scene(45).y, air.RATE, **options)[1]
    assert (cut["state"], cut["estimated_gain_db"]) == ("cannot_help", 0)
    assert "not periodic" in cut["reason"] and "recover_cc" in cut["advice"]
    for count in 4, 32, 300:
        status = lmlvamp.recover_with_status(air.periodic_frames(count), air.RATE, **options)[1]
        assert status["state"] == "recovering"


@pytest.mark.parametrize("shape", [(1000, 2), (2, 3, 1000), (0, 1000), (2000, 3000)], ids=str)
def test_a_shape_that_holds_no_channels_is_refused(shape):
    with pytest.raises(lmlvamp.InputError, match="time on the last axis"):
        lmlvamp.recover(np.zeros(shape, np.float32), air.RATE)


def through(block, samples):
    top, sink = gr.top_block(), blocks.vector_sink_c()
    top.connect(blocks.vector_source_c(samples), block, sink)
    top.run()
    return np.array(sink.data())


@pytest.mark.parametrize("curve", ["tanh", "rapp", "cubic", "clip", "none"])
def test_the_functions_for_arrays_agree_with_the_blocks(curve):
    u = white(np.random.default_rng(3), 2, 2048).astype(np.complex64)
    options = {"sat_level_dbfs": -3, "smoothness": 3, "am_pm_deg": 10 * (curve != "none")}
    block = through(lmlvamp.saturation_cc(curve, **options), u.ravel())
    np.testing.assert_allclose(lmlvamp.saturate(u, curve, **options).ravel(), block, atol=1e-4)
    rounded = through(lmlvamp.quantizer_cc(6, 2), block)
    np.testing.assert_allclose(lmlvamp.quantize(block, 6, 2), rounded, atol=1e-6)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: lmlvamp.saturate([1, 2]), "floating-point"),
        (lambda: lmlvamp.saturate([1j], "soft"), "soft"),
        (lambda: lmlvamp.saturate([1j], noise_dbfs=np.nan), "noise_dbfs"),
        (lambda: lmlvamp.quantize([1j], 1.5), "bits"),
    ],
)
def test_their_bad_arguments_are_named(call, cause):
    with pytest.raises(lmlvamp.InputError, match=cause):
        call()


def measure(probe, *inputs):
    top = gr.top_block()
    for port, samples in enumerate(inputs):
        top.connect(blocks.vector_source_c(samples), (probe, port))
    top.run()


@pytest.mark.parametrize("delay", [0, 777, 32768])
def test_the_probe_finds_its_delay(delay):
    scene = air.scene(20, lambda u: u, length=1 << 17)
    late = np.roll(scene.y, delay)
    probes = [lmlvamp.sinr_probe_cf(air.RATE, air.WANTED, d, 32768) for d in (None, delay)]
    for probe in probes:
        measure(probe, scene.wanted, late)
    assert probes[0].delay() == delay
    assert probes[0].sinr_db() == pytest.approx(probes[1].sinr_db(), abs=0.3)
    assert probes[0].sinr_db() > 25


def test_the_probe_finds_no_delay_between_unrelated_signals():
    probe, rng = lmlvamp.sinr_probe_cf(air.RATE, delay=None), np.random.default_rng(4)
    measure(probe, *white(rng, 2, 1 << 17))
    assert probe.delay() == 0 and probe.sinr_db() < -30


def test_the_noise_of_saturate_is_not_a_signal_drawn_with_the_same_seed():
    x = np.random.default_rng(0).normal(size=(4096, 2)) @ [1, 1j]
    noise = lmlvamp.saturate(np.zeros_like(x), "tanh", 0, -40, seed=0)
    assert abs(np.corrcoef(x, noise)[0, 1]) < 0.1
