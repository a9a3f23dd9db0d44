# SPDX-License-Identifier: GPL-3.0-or-later
"""Fixtures that the coexistence tests import. A second conftest.py would shadow the first."""

import functools
import json
import os
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

HERE = Path(__file__).parent
EXAMPLES = HERE.parents[2] / "examples"
LMLVAMP = [sys.executable, HERE.parents[2] / "apps" / "lmlvamp"]
FAR_END = [sys.executable, EXAMPLES / "coexist_far_end.py"]

# Three points: clean, lost without recovery, and lost either way.
SMALL = {
    "version": 1,
    "sample_rate": "2M",
    "wanted.power_dbfs": -66,
    "wanted.centre_hz": "-450k",
    "wanted.samples_per_symbol": 6,
    "wanted.packets": 40,
    "interferer.waveform": "gaussian",
    "interferer.bandwidth_hz": "400k",
    "sweep.interferer_db": [10, 28, 52],
    "sweep.offset_hz": "550k",
    "sweep.rx_gain_db": 38,
    "recovery.model": "fast",
    "radio.frequency_hz": "2.45G",
    "radio.tx_gain_db": 0,
    "radio.max_tx_gain_db": 10,
    "radio.latency_s": 0.03,
    "radio.timeout_s": 20,
}


def write_plan(folder, changes=None):
    """SMALL with `changes`. None removes a key, and bytes are TOML as they stand."""

    def toml(value):
        return value.decode() if isinstance(value, bytes) else json.dumps(value, ensure_ascii=False)

    keys = {**SMALL, **(changes or {})}
    lines = [f"{key} = {toml(value)}\n" for key, value in keys.items() if value is not None]
    (path := folder / "plan.toml").write_text("".join(lines), "utf-8")
    return path


def coexist(cli, folder, changes=None, *options):
    """Runs a plan. The result also has `.json` and `.points`, if they were written."""
    result = cli("coexist", write_plan(folder, changes), "--output", folder / "out", *options)
    if (path := folder / "out" / "results.json").exists():
        result.json = json.loads(path.read_text())
        result.points = result.json["points"]
    return result


def assert_recovery_helps(points):
    clean, rescued, hopeless = (
        [point[receiver]["packet_error_rate"] for receiver in ("plain", "recovered")]
        for point in points
    )
    assert clean == [0, 0]
    assert rescued[0] > 0.8 and rescued[1] <= 0.1
    assert min(hopeless) > 0.8


@pytest.fixture
def addresses():
    with ExitStack() as stack:
        held = [stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(3)]
        return [f"tcp://127.0.0.1:{server.getsockname()[1]}" for server in held]


def zeromq_keys(addresses):
    names = "zeromq.transmit", "zeromq.receive", "zeromq.control"
    return {"backend": "zeromq", **dict(zip(names, addresses, strict=True))}


@contextmanager
def far_end(addresses, *options, env=None):
    command = [*FAR_END, *addresses, *options]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=env) as process:
        try:
            assert "ready\n" in iter(process.stdout.readline, "")
            yield process
        finally:
            process.terminate()
            process.wait(60)
    assert process.returncode == 0


@functools.cache
def _compiled(folder):
    folder.mkdir(exist_ok=True)
    warnings = ["-Wall", "-Wextra", "-Wpedantic", "-Werror"]
    module = folder / "liblmlvampLoopback.so"
    command = ["c++", "-std=c++17", "-O1", "-shared", "-fPIC", *warnings, "-o", module]
    subprocess.run([*command, HERE / "loopback_driver.cc", "-lSoapySDR"], check=True)
    return module


class Loopback:
    """The test driver. Neither this process nor one started with `.env` loads any other."""

    def __init__(self, tmp_path_factory, folder):
        soapy = pytest.importorskip("SoapySDR")
        self.module = _compiled(tmp_path_factory.getbasetemp() / "soapy")
        # Loading one module by hand turns the loading of the others off.
        assert soapy.loadModule(str(self.module)) in ("", f"{self.module} already loaded")
        only_here = str(self.module.parent)
        self.env = {**os.environ, "SOAPY_SDR_ROOT": only_here, "SOAPY_SDR_PLUGIN_PATH": only_here}
        self._log = folder / "driver.log"

    def device(self, extra=""):
        return f"driver=lmlvamp_loopback,log={self._log}{extra}"

    def keys(self, extra=""):
        device = self.device(extra)
        return {"backend": "soapy", "soapy.receiver": device, "soapy.transmitter": device}

    def events(self):
        return self._log.read_text().splitlines() if self._log.exists() else []

    def wait_for(self, event, process):
        give_up = time.monotonic() + 120
        while event not in self.events():
            assert process.poll() is None and time.monotonic() < give_up
            time.sleep(0.02)

    def assert_silent(self):
        events = self.events()
        burst = ["tx_open", "tx_on", "tx_off", "tx_closed"]
        keying = [event for event in events if event in burst]
        assert keying == burst * (len(keying) // 4)
        assert events[-2:] == ["tx_gain -20.000000", "close"]
