# SPDX-License-Identifier: GPL-3.0-or-later
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
from gnuradio.lmlvamp._simulation.waveforms import waveform, white

APPS = Path(__file__).resolve().parents[2] / "apps"
LMLVAMP = [sys.executable, str(APPS / "lmlvamp")]
FAST = ["--rate", "1M", "--model", "fast"]


def linear(length, seed=0):
    """A weak signal, and a strong one that peaks well past 1."""
    rng = np.random.default_rng(seed)
    weak, strong = (waveform("gaussian", rng, length, b) for b in ((-0.3, -0.1), (0.1, 0.3)))
    return (0.05 * weak + 0.7 * strong + 0.004 * white(rng, length)).astype(np.complex64)


def clipped_counts(length, low=-128, high=127):
    """Int8 (length, 2), as an overdriven converter gives them."""
    parts = linear(length).view(np.float32).reshape(-1, 2)
    return np.clip(np.rint(128 * parts), low, high).astype(np.int8)


def spawn(*arguments, **options):
    command = [*LMLVAMP, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, timeout=120, **options)


def shell(command, **options):
    path = os.pathsep.join([str(APPS), str(Path(sys.executable).parent), os.environ["PATH"]])
    options |= {"env": os.environ | {"PATH": path}, "capture_output": True, "timeout": 120}
    return subprocess.run([b"sh", b"-c", os.fsencode(command)], **options)


def rows(text):
    return {line[:11].strip(): line[11:] for line in text.splitlines()}
