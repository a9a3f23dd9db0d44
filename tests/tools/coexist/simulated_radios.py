# SPDX-License-Identifier: GPL-3.0-or-later
"""Debian's own SoapySDR drivers, over the simulated vendor libraries in radios/."""

import functools
import json
import os
import subprocess
from pathlib import Path

import pytest
from coexist_fixtures import HERE, LMLVAMP

HACKRF, OTHER_HACKRF = (f"driver=hackrf,serial={number:032}" for number in (1, 2))
RTLSDR = "driver=rtlsdr,serial=simulated"
AIRSPY, SDRPLAY = "driver=airspy", "driver=lmlvamp_reducing"
GENERATOR = "driver=lmlvamp_generator"


@functools.cache
def _built(folder):
    soapy = pytest.importorskip("SoapySDR")
    installed = {Path(module).name: module for module in soapy.listModules()}
    (modules := folder / "modules").mkdir(parents=True)
    for name in "libHackRFSupport.so", "librtlsdrSupport.so", "libairspySupport.so":
        (modules / name).symlink_to(installed[name])
    # One file under several names is loaded once, so the radios share a cable.
    flags = ["-std=c++17", "-O1", "-shared", "-fPIC", "-Wall", "-Wextra", "-Werror"]
    sources, library = sorted((HERE / "radios").glob("*.cc")), modules / "libradios.so"
    subprocess.run(["c++", *flags, "-o", library, *sources, "-lSoapySDR"], check=True)
    for name in "libhackrf.so.0", "librtlsdr.so.0", "libairspy.so.0":
        (folder / name).symlink_to(library)
    return folder


class Radios:
    """A process started with `.env` finds these radios, and no real one."""

    def __init__(self, tmp_path_factory, folder):
        built = _built(tmp_path_factory.getbasetemp() / "radios")
        self._folder, self._log = folder, folder / "radios.log"
        self.env = os.environ | {
            "LD_LIBRARY_PATH": str(built),
            "SOAPY_SDR_ROOT": str(built),
            "SOAPY_SDR_PLUGIN_PATH": str(built / "modules"),
            "LMLVAMP_RADIO_LOG": str(self._log),
        }

    def coexist(self, plan):
        """The finished process. It also has `.json` and `.points`, if they were written."""
        out = self._folder / "out"
        command = [*LMLVAMP, "coexist", plan, "--backend=soapy", "--transmit", "--output", out]
        done = subprocess.run(command, env=self.env, capture_output=True, text=True, timeout=600)
        if (out / "results.json").exists():
            done.json = json.loads((out / "results.json").read_text())
            done.points = done.json["points"]
        return done

    def events(self, kind=""):
        lines = self._log.read_text().splitlines() if self._log.exists() else []
        return [line for line in lines if line.startswith(kind)]

    def rx_gains_db(self):
        """What the hardware had each time that it began to receive."""
        return [float(event.split()[1]) for event in self.events("rx_on")]
