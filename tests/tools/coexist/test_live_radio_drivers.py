# SPDX-License-Identifier: GPL-3.0-or-later
"""examples/live_radio.grc on Debian's HackRF and RTL-SDR drivers, told only which it is."""

import json
import runpy
import shutil
import subprocess
import sys
import time

import numpy as np
import pytest
from coexist_fixtures import EXAMPLES
from simulated_radios import GENERATOR, Radios

LOOK = 1 << 15  # samples


@pytest.fixture(scope="module")
def script(tmp_path_factory):
    folder = tmp_path_factory.mktemp("live_radio")
    command = [shutil.which("grcc"), "-o", folder, EXAMPLES / "live_radio.grc"]
    subprocess.run(command, env=Radios(tmp_path_factory, folder).env | home(folder), check=True)
    return folder / "lmlvamp_live_radio.py"


def home(folder):
    return {"HOME": str(folder), "XDG_CONFIG_HOME": str(folder), "QT_QPA_PLATFORM": "offscreen"}


def drive(path, driver):
    """Runs in a process of its own, as a flowgraph does."""
    from gnuradio import blocks, soapy
    from PyQt5 import QtWidgets

    application = QtWidgets.QApplication([])
    graph = runpy.run_path(path)["lmlvamp_live_radio"](driver=driver)
    noise = np.random.default_rng(1).normal(size=(LOOK, 2)) @ [1, 1j]
    blocker = np.fft.ifft(noise * (abs(np.fft.fftfreq(LOOK) - 0.22) < 0.07))
    source = blocks.vector_source_c(0.09 * blocker / blocker.std(), True)
    sender = soapy.sink(GENERATOR, "fc32", 1, "", "", [""], [""])
    graph.connect(source, sender)
    taps = [blocks.vector_sink_c(), blocks.vector_sink_c()]
    graph.connect(graph.radio, taps[0])
    graph.connect(graph.recovery, taps[1])

    def look():
        end = graph.recovery.status()["sample"] + 600_000
        while graph.recovery.status()["sample"] < end:
            for tap in taps:
                tap.reset()
            while min(len(tap.data()) for tap in taps) < LOOK:
                application.processEvents()
                time.sleep(0.05)
        # Nothing is sent on the other side of the centre, so all that is there is distortion.
        spectra = (np.fft.fft(np.array(tap.data()[-LOOK:]) * np.hanning(LOOK)) for tap in taps)
        before, after = (np.mean(abs(bins[LOOK // 2 : -2000]) ** 2) for bins in spectra)
        return {**graph.recovery.status(), "drop_db": 10 * np.log10(before / after)}

    graph.set_gain_db(116)  # the slider's end, which an RTL-SDR lacks
    graph.set_gain_db(24)
    graph.start()
    seen = [look()]
    graph.set_gain_db(0)
    graph.set_tuning(433e6)
    while seen[-1]["saturated_fraction"] > 0.001 and len(seen) < 10:
        seen.append(look())
    graph.stop()
    graph.wait()
    return seen[0], seen[-1]


@pytest.mark.parametrize("driver", ["hackrf", "rtlsdr"])
def test_live_radio(script, tmp_path_factory, tmp_path, driver):
    radios = Radios(tmp_path_factory, tmp_path)
    command, env = [sys.executable, __file__, script, driver], radios.env | home(script.parent)
    done = subprocess.run(command, env=env, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    loud, quiet = json.loads(done.stdout.splitlines()[-1])
    assert loud["state"] == "recovering" and loud["drop_db"] > 8
    assert quiet["saturated_fraction"] < 0.001 < loud["saturated_fraction"]
    assert radios.events("tuned")[-1] == "tuned 433000000"


if __name__ == "__main__":
    print(json.dumps(drive(*sys.argv[1:])))
