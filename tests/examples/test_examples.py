# SPDX-License-Identifier: GPL-3.0-or-later
"""Compiles each example with grcc, and runs its window off screen.

Each `drive_` function runs in a process of its own, as a flowgraph does, and returns what it saw.
"""

import json
import os
import re
import runpy
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from gnuradio import blocks, soapy
from grc_helpers import DEFINITIONS
from PyQt5 import QtWidgets

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = sorted((ROOT / "examples").glob("*.grc"))
DRIVER = "lmlvamp_loopback"


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    env = os.environ | {
        "GRC_BLOCKS_PATH": str(DEFINITIONS),
        "PYTHONPATH": os.pathsep.join([os.environ["PYTHONPATH"], str(ROOT / "tests" / "support")]),
        "QT_QPA_PLATFORM": "offscreen",
        "HOME": str(folder),
        "XDG_CONFIG_HOME": str(folder),
        # SoapySDR finds no installed driver here, so no real device can be opened.
        "SOAPY_SDR_ROOT": str(folder),
        "SOAPY_SDR_PLUGIN_PATH": "",
    }

    def call(*command, status=0, **more):
        options = {"cwd": folder, "env": env | more, "capture_output": True, "text": True}
        result = subprocess.run(command, timeout=300, **options)
        assert result.returncode == status, result.stdout + result.stderr
        assert "Traceback" not in result.stderr, result.stderr
        return result.stderr if status else result.stdout

    call(shutil.which("grcc"), "-o", folder, *EXAMPLES)

    def run(drive, *arguments, **more):
        output = call(sys.executable, __file__, drive.__name__, *arguments, **more)
        return json.loads(output.splitlines()[-1])

    run.call = call
    return run


class Window:
    """An example, started as its own main() starts it, with a tap on each of the named blocks."""

    def __init__(self, name, taps=(), prepare=None, **parameters):
        self.application = QtWidgets.QApplication([])
        sys.path.insert(0, ".")  # for an embedded block
        script = runpy.run_path(f"lmlvamp_{name}.py")
        self.graph = graph = script[f"lmlvamp_{name}"](**parameters)
        self.taps = {}
        for tap in taps:
            block = getattr(graph, tap)
            size = block.output_signature().sizeof_stream_item(0)
            sink = {1: blocks.vector_sink_b, 4: blocks.vector_sink_f, 8: blocks.vector_sink_c}[size]
            self.taps[tap] = sink()
            graph.connect(block, self.taps[tap])
        if hasattr(graph, "throttle"):
            graph.throttle.set_sample_rate(2e6)
        if prepare:
            prepare(graph)
        script["snippets_main_after_init"](graph)
        graph.start()
        script.get("snippets_main_after_start", lambda _: None)(graph)
        graph.show()

    def wait_for(self, condition):
        while not condition():
            self.application.processEvents()
            time.sleep(0.02)
        self.application.processEvents()

    def play(self, samples):
        end = self.graph.recovery.status()["sample"] + samples
        self.wait_for(lambda: self.graph.recovery.status()["sample"] >= end)

    def data(self, tap):
        return np.array(self.taps[tap].data())

    def status(self):
        return self.graph.status.widget().text()

    def sinr(self):
        """The two readings that the window shows."""
        self.play(100_000)
        self.graph.meter_timer.timeout.emit()
        self.application.processEvents()
        text = self.graph._meters_label.text()
        before, after = map(float, re.findall(r": (-?\d+\.\d) dB", text))
        return [before, after]


def sinr_db(truth, estimate):
    fitted = truth * np.vdot(truth, estimate) / np.vdot(truth, truth)
    return 20 * np.log10(np.linalg.norm(fitted) / np.linalg.norm(estimate - fitted))


def test_every_example_is_run():
    assert {f"drive_{path.stem}" for path in EXAMPLES} == {
        name for name in globals() if name.startswith("drive_")
    }


def drive_simulation():
    window = Window("simulation", ["symbols_before", "symbols_after"])

    def look():
        window.play(300_000)
        symbols = [window.data(tap)[-2000:] for tap in window.taps]
        nearest = [np.sign(z.real) + 1j * np.sign(z.imag) for z in symbols]
        mer = list(map(sinr_db, nearest, symbols))
        return {"sinr": window.sinr(), "mer": mer, "status": window.status()}

    start = look()
    window.graph.set_interferer_dbfs(-40)
    quiet = look()
    window.graph.set_interferer_dbfs(-11)
    window.graph.set_sat_level_dbfs(-15)
    return window, [start, quiet, look(), window.graph.recovery.status()["sat_level_dbfs"]]


def test_simulation(run):
    start, quiet, moved, level = run(drive_simulation)
    for seen in start, moved:
        assert seen["sinr"][1] > max(seen["sinr"][0] + 8, 15)
        assert seen["mer"][0] < 14 < 17 < seen["mer"][1]
        assert "recovering" in seen["status"]
    assert min(quiet["sinr"]) > 24
    assert level == pytest.approx(-15, abs=0.3)


def drive_paper():
    window = Window("paper")

    def look():
        window.play(300_000)
        return window.graph.meter.readings()

    start = look()
    window.graph.set_inr_db(40)
    window.graph.set_snr_db(20)
    window.graph.set_quantized(True)
    later = look()
    window.graph.meter_timer.timeout.emit()
    window.application.processEvents()
    return window, [start, later, window.status(), window.graph._meters_label.text()]


def test_paper(run):
    start, later, status, table = run(drive_paper)
    # The paper's rates in bits at SNR 10 dB and INR 50 dB. Its own runs differ by about 0.4.
    published = {"LINEAR": 0.11, "LMLVAMP-U, T = 1": 0.24, "LMLVAMP-U, T = 3": 1.44}
    for name, bits in (published | {"LMLVAMP-K, T = 2": 3.07, "ORACLE": 4.80}).items():
        assert start[name][1] == pytest.approx(bits, abs=0.2 if bits < 1 else 0.7), name
    assert start["LINEAR"][0] == pytest.approx(-11, abs=2.5)
    assert start["LMLVAMP-K, T = 3"][0] == pytest.approx(8.7, abs=2.5)
    assert 9 < later["LINEAR"][0] < 13
    assert later["LMLVAMP-K, T = 3"][0] > 22
    assert "recovering" in status and table.count(" bits") == len(start) == 8


def drive_fm_receiver():
    def steady(graph):
        graph.recovery.set_keep_up(False)  # the machine's load must not matter

    window = Window("fm_receiver", ["demodulator"], steady)

    def tone_over_rest_db():
        window.play(500_000)
        power = abs(np.fft.rfft(window.data("demodulator")[-9600:] * np.hanning(9600))) ** 2
        tone = power[660 // 5 - 2 : 660 // 5 + 3].sum()
        return 10 * np.log10(tone / (power[3:].sum() - tone))

    recovered = tone_over_rest_db()
    window.graph.set_bypass(True)
    return window, [recovered, tone_over_rest_db(), window.status(), window.graph.get_sound()]


def test_fm_receiver(run, tmp_path):
    (silent := tmp_path / "asound.conf").write_text("")  # so that no real card is opened
    options = {"ALSA_CONFIG_PATH": str(silent), "GR_CONF_AUDIO_AUDIO_MODULE": "alsa"}
    recovered, bypassed, status, sound = run(drive_fm_receiver, **options)
    assert recovered > 20 and bypassed < 0
    assert "bypassed" in status and "no sound card" in sound


def test_the_script_for_arrays_draws_its_plot(run, tmp_path):
    printed = run.call(
        sys.executable, ROOT / "examples" / "sinr_against_inr.py", tmp_path / "a.png"
    )
    plain, recovered = (
        np.array(line.split(":")[1].split(), float) for line in printed.splitlines()
    )
    assert (recovered > plain + 2).all() and recovered[4] > 15 > 0 > plain[4]
    assert recovered.max() < 27.2  # the noise in the wanted band
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def drive_packet_link():
    window = Window("packet_link", ["packets", "receiver_without", "receiver_with"])
    graph = window.graph

    def look():
        window.play(200_000)
        first = graph.recovery.status()["sample"] // graph.packet_samples + 10
        # Packets that are still on their way must not count as lost.
        window.play(220 * graph.packet_samples)
        sent, *received = (
            [
                bytes(packet)
                for packet in zip(*[iter(tap.data())] * graph.packet_bytes, strict=False)
            ]
            for tap in window.taps.values()
        )
        assert all(set(packets) <= set(sent) for packets in received)
        return [len(set(sent[first : first + 150]) & set(packets)) / 150 for packets in received]

    blocked = look()
    window.wait_for(lambda: graph.get_sent() > 600)
    shown = [graph.get_sent(), graph.get_received_without(), graph.get_received_with()]
    graph.set_interferer_dbfs(-40)
    return window, [blocked, shown, look()]


def test_packet_link(run):
    (without, recovered), shown, quiet = run(drive_packet_link)
    assert without < 0.02
    assert recovered > 0.9
    assert 20 * shown[1] < 0.7 * shown[0] < shown[2] <= shown[0]
    assert min(quiet) > 0.97


def in_band(samples, low, high):
    """Keeps the frequencies from `low` to `high`, in cycles per sample."""
    frequency = np.fft.fftfreq(len(samples))
    return np.fft.ifft(np.fft.fft(samples) * ((low <= frequency) & (frequency < high)))


def neighbours(count):
    """A weak signal, and the same beside a strong one."""
    noise = np.random.default_rng(1).normal(size=(3, count, 2)) @ [1, 1j]
    wanted = 0.03 * in_band(noise[0], -0.1, 0.05)
    return wanted, wanted + 1.5 * in_band(noise[1], 0.15, 0.3) + 0.001 * noise[2]


def gain_db(wanted, before, after, last):
    """The gain in SINR over the last samples."""
    before, after = (in_band(x, -0.1, 0.05)[-last:] for x in (before, after))
    return sinr_db(wanted[-last:], after) - sinr_db(wanted[-last:], before)


def drive_recording(path):
    window = Window("recording", recording=path, samp_rate=1e6)
    window.graph.wait()
    window.application.processEvents()
    return window, window.status()


def test_recording(run, tmp_path):
    wanted, both = neighbours(200_001)
    received = both.view(float).clip(-1, 1).view(complex).astype(np.complex64)
    received.tofile(tmp_path / "my capture.cf32")
    status = run(drive_recording, tmp_path / "my capture.cf32")
    recovered = np.fromfile(tmp_path / "my capture_recovered.cf32", np.complex64)
    assert len(recovered) == len(received)
    # The short span lies within the samples that the block holds back at the end.
    for last in 100_000, 5000:
        assert gain_db(wanted, received, recovered, last) > 5
    assert "clipped I and Q" in status


@pytest.mark.parametrize(
    ("name", "cure"), [("recording", "capture.cf32. Set the param"), ("live_radio", "Connect it")]
)
def test_an_example_without_its_input_says_what_to_set(run, name, cure):
    assert cure in run.call(sys.executable, f"lmlvamp_{name}.py", status=1)


def drive_live_radio():
    def transmit(graph):
        # SoapySDR hands both blocks the same device, whose transmitter is wired to its receiver.
        graph.sender = soapy.sink(f"driver={DRIVER}", "fc32", 1, "", "", [""], [""])
        graph.signal = blocks.vector_source_c(0.15 * neighbours(1 << 16)[1], True)
        graph.resets = blocks.message_debug()
        graph.connect(graph.signal, graph.sender)
        graph.msg_connect(graph.on_gain, "msgout", graph.resets, "store")

    options = {"driver": DRIVER, "antenna": "A", "samp_rate": 5e5}
    window = Window("live_radio", ["radio", "recovery"], transmit, **options)
    graph = window.graph

    def look():
        window.play(400_000)
        spectra = (np.fft.fft(window.data(tap)[-32768:] * np.hanning(32768)) for tap in window.taps)
        # Nothing is sent from 0.06 to 0.14 cycles per sample, so all that is there is distortion.
        floor = [10 * np.log10(np.mean(abs(bins[2000:4500]) ** 2)) for bins in spectra]
        return {**graph.recovery.status(), "drop": floor[0] - floor[1], "shown": window.status()}

    loud = look()
    graph.set_gain_db(0)
    graph.set_tuning(433e6)
    return window, [loud, look(), graph.radio.get_frequency(0), graph.resets.num_messages()]


def test_live_radio(run, tmp_path):
    source = ROOT / "tests" / "tools" / "coexist" / "loopback_driver.cc"
    build = ["c++", "-std=c++17", "-shared", "-fPIC", source, "-lSoapySDR"]
    subprocess.run([*build, "-o", tmp_path / "loopback.so"], check=True)
    loud, quiet, frequency, resets = run(drive_live_radio, SOAPY_SDR_PLUGIN_PATH=str(tmp_path))
    assert "recovering" in loud["shown"]
    assert loud["drop"] > 8
    # The driver starts with AGC on, which would saturate it at any gain.
    assert quiet["saturated_fraction"] < 0.001 < loud["saturated_fraction"]
    assert (frequency, resets) == (433e6, 1)


if __name__ == "__main__":
    window, seen = globals()[sys.argv[1]](*sys.argv[2:])
    window.graph.close()
    print(json.dumps(seen))
