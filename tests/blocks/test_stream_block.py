# SPDX-License-Identifier: GPL-3.0-or-later
import time

import air
import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, lmlvamp


def tag(offset, key, value=0.0):
    return gr.tag_utils.python_to_tag((offset, pmt.intern(key), pmt.to_pmt(value), pmt.PMT_F))


def padded(block, y):
    return np.pad(y, (0, block.delay()))


def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, "the flowgraph stalled"
        time.sleep(0.005)


@pytest.mark.parametrize("known", [False, True])
def test_result_ignores_scheduler_and_threads(known):
    scene = air.scene(46)
    inputs = [scene.y, np.roll(scene.interferer, -37)][: 1 + known]
    outputs = [
        air.run(
            lmlvamp.recover_cc(air.RATE, air.WANTED, reference=known, threads=threads),
            *inputs,
            cut=cut,
        ).y
        for cut, threads in [(10**7, 1), (77, 1), (256, 1), (1001, 2), (10**7, 2), (10**7, 4)]
    ]
    assert len(outputs[0]) == len(scene.y)
    for other in outputs[1:]:
        np.testing.assert_array_equal(other, outputs[0])


def test_threads_match_on_long_arrays():
    scene = air.scene(46, length=1 << 18)
    one, three = (lmlvamp.recover(scene.y, air.RATE, model="fast", threads=n) for n in (1, 3))
    np.testing.assert_array_equal(one, three)


@pytest.mark.parametrize(("model", "delay"), [("fast", 4864), ("best", 8960)])
def test_clean_input_comes_out_whole_after_the_delay(model, delay):
    y = air.scene(20, lambda u: u).y
    block = lmlvamp.recover_cc(air.RATE, model=model)
    assert block.delay() == delay
    np.testing.assert_array_equal(air.run(block, padded(block, y)).y, np.pad(y, (delay, 0)))


def test_tags_stay_on_their_samples():
    block = lmlvamp.recover_cc(air.RATE)
    tags = [tag(0, "a"), tag(255, "rx_time"), tag(9000, "b"), tag(9001, "rx_freq", 1e9)]
    result = air.run(block, np.zeros(20000, np.complex64), tags=tags, cut=333)
    assert [(t.offset - block.delay(), str(t.key)) for t in result.tags] == [
        (t.offset, str(t.key)) for t in tags
    ]


@pytest.mark.parametrize("key", ["rx_time", "rx_rate", "rx_freq"])
@pytest.mark.parametrize("lengths", [(5000, 7001), (4096, 100, 1, 6000)])
def test_a_break_parts_the_stream(key, lengths):
    scenes = [air.scene(45, length=8192, seed=seed) for seed in range(len(lengths))]
    parts = [scene.y[:length] for scene, length in zip(scenes, lengths, strict=True)]
    stated = scenes[0].stated
    block = lmlvamp.recover_cc(air.RATE, **stated)
    tags = [tag(int(at), key, float(at)) for at in np.cumsum(lengths)]
    joined = air.run(block, padded(block, np.concatenate(parts)), tags=tags).y[block.delay() :]

    def alone(part):
        """The verdict outlasts an overflow, so there another stream comes first, and sets it."""
        lead = air.scene(45, length=8192, seed=9).y
        fresh = lmlvamp.recover_cc(air.RATE, **stated)
        y = padded(fresh, np.concatenate([lead, part]))
        ends = [tag(len(lead), key, 1.0), tag(len(lead) + len(part), key, 2.0)]
        return air.run(fresh, y, tags=ends).y[fresh.delay() + len(lead) :]

    apart = [lmlvamp.recover(parts[0], air.RATE, model="fast", **stated), *map(alone, parts[1:])]
    np.testing.assert_allclose(joined, np.concatenate(apart), atol=1e-5)


@pytest.mark.parametrize("frequency", [1e9, 2e9], ids=["overflow", "retune"])
def test_the_front_end_outlasts_a_break(frequency):
    scene = air.scene(45)
    block = lmlvamp.recover_cc(air.RATE)
    tags = [tag(0, "rx_freq", 1e9), tag(len(scene.y) - 6000, "rx_freq", frequency)]
    output = air.run(block, padded(block, scene.y), tags=tags).y[block.delay() :]
    assert air.sinr(scene, output, slice(-5800, -200)) > 18


def test_a_time_that_follows_from_the_last_is_no_break():
    y = air.scene(45).y
    stamps = [tag(at, "rx_time", (7, at / air.RATE)) for at in range(0, len(y), 5000)]
    plain, stamped, gapped = (
        air.run(lmlvamp.recover_cc(air.RATE), y, tags=tags).y
        for tags in ([], stamps, [*stamps[:-2], tag(60_000, "rx_time", (8, 0.06))])
    )
    np.testing.assert_array_equal(stamped, plain)
    assert np.any(gapped != plain)


@pytest.mark.parametrize("step_db", [-6, 6])
def test_it_settles_after_a_gain_step(step_db):
    scene = air.scene(46, length=1 << 18)
    scene.y[1 << 17 :] *= 10 ** (step_db / 20)
    block = lmlvamp.recover_cc(air.RATE, air.WANTED)
    output = air.run(block, padded(block, scene.y)).y[block.delay() :]
    settled = (1 << 17) + 50_000
    assert air.sinr(scene, output, slice(settled, settled + 20_000)) > 17


def test_status_port():
    block = lmlvamp.recover_cc(air.RATE, air.WANTED)
    block.set_status_interval(0.02)
    log = [
        pmt.to_python(message)
        for message in air.run(block, air.scene(55, length=1 << 17).y / 2).log
    ]
    assert [status["sample"] for status in log] == list(range(20_000, 130_000, 20_000))
    status = log[-1]
    assert (status["state"], status["front_end"]) == ("recovering", "tanh")
    assert status["sat_level_estimated"]
    assert status["sat_level_dbfs"] == pytest.approx(-6.02, abs=0.02)
    assert status["saturated_fraction"] == pytest.approx(np.exp(-4 / 10**1.5), abs=0.03)
    assert status["advice"].startswith(
        f"lower the gain by about {-status['gain_change_db']:.0f} dB"
    )
    assert -16 < status["gain_change_db"] < -5
    assert status["estimated_interferers"][0][:2] == pytest.approx(air.INTERFERER, abs=20e3)


class Running:
    def __init__(self, y, *chain):
        self.top, self.block = gr.top_block(), chain[0]
        self.sink = blocks.null_sink(gr.sizeof_gr_complex)
        self.top.connect(blocks.vector_source_c(y, True), *chain, self.sink)

    def __enter__(self):
        self.top.start()
        return self

    def __exit__(self, *_):
        self.top.stop()
        self.top.wait()

    def post(self, port, message):
        self.block.to_basic_block()._post(pmt.intern(port), message)

    def flows(self, samples=30000):
        start = self.block.status()["sample"]
        until(lambda: self.block.status()["sample"] > start + samples)


def test_commands_apply_whole_or_not_at_all():
    block = lmlvamp.recover_cc(air.RATE)
    with Running(air.scene(45).y, block) as running:
        good = {"front_end": "tanh", "sat_level_dbfs": -1.0, "wanted": list(air.WANTED)}
        running.post("command", pmt.to_pmt({**good, "interferers": [(*air.INTERFERER, 5)]}))
        until(lambda: block.status()["sat_level_dbfs"] == pytest.approx(-1, abs=1e-4))
        for bad in [{"wanted": air.INTERFERER}, {"gain": 1}, {"bits": "8"}, {"wanted": 3}]:
            running.post("command", pmt.to_pmt({"sat_level_dbfs": -9.0, **bad}))
        for junk in ("text", 3, (1, 2)):
            running.post("command", pmt.to_pmt(junk))
        running.post("command", pmt.cons(pmt.intern("noise_dbfs"), pmt.from_double(-33)))
        until(lambda: block.status()["noise_dbfs"] == -33)
        running.flows()
        assert block.status()["sat_level_dbfs"] == pytest.approx(-1, abs=1e-4)


@pytest.mark.parametrize(("port", "message"), [("reset", None), ("command", {"reset": True})])
def test_reset_message(port, message):
    block = lmlvamp.recover_cc(air.RATE)
    with Running(air.scene(45).y, block):
        until(lambda: block.status()["front_end"] == "tanh")
    with Running(np.zeros(512, np.complex64), block) as running:
        running.flows()
        assert block.status()["front_end"] == "tanh"  # silence alone does not clear it
        running.post(port, pmt.to_pmt(message))
        until(lambda: block.status()["front_end"] == "none")


@pytest.mark.parametrize("engine", ["native", "onnxruntime"])
def test_setters_lock_and_restart_with_two_blocks(engine):
    first = lmlvamp.recover_cc(air.RATE, engine=engine, threads=2)
    running = Running(air.scene(45).y, first, lmlvamp.recover_cc(air.RATE, air.WANTED))
    for level in (-0.5, 0.5):
        with running:
            first.configure(front_end="tanh", sat_level_dbfs=level)
            with pytest.raises(lmlvamp.InputError, match="outside the sampled band"):
                first.set_wanted((0, air.RATE))
            running.flows(8000)
            running.top.lock()
            running.top.unlock()
            running.flows(8000)
            assert first.status()["sat_level_dbfs"] == pytest.approx(level, abs=1e-4)
