# SPDX-License-Identifier: GPL-3.0-or-later
"""`work` allocates only for messages and tags. This file is also the program that is watched."""

import ctypes
import json
import os
import subprocess
import sys
from pathlib import Path

import air
import numpy as np
from gnuradio import blocks, gr, lmlvamp

HOOK = Path(__file__).with_name("count_allocations.cc")


def watched(block, samples, size=1, listens=False):
    process = ctypes.CDLL(None)
    counts = [ctypes.c_long.in_dll(process, name) for name in ("work_calls", "work_allocations")]
    for count in counts:
        count.value = 0
    top = gr.top_block()
    top.connect(blocks.vector_source_c(samples, False, size), block, blocks.null_sink(8 * size))
    if listens:
        top.msg_connect(block, "status", blocks.message_debug(), "store")
    block.set_status_interval(0.01)
    top.run()
    assert counts[0].value and block.status()["state"] == "recovering"
    return counts[1].value


def allocations():
    rails, soft = air.scene(38, "clip"), air.scene(45)
    frames = air.periodic_frames(128).ravel()
    return {
        "rails": watched(lmlvamp.recover_cc(air.RATE), rails.y),
        "learning": watched(lmlvamp.recover_cc(air.RATE, air.WANTED), np.tile(soft.y, 4)),
        "frames": watched(lmlvamp.recover_vcc(air.RATE, **soft.stated), frames, 512),
        "messages": watched(lmlvamp.recover_cc(air.RATE), rails.y, listens=True),
    }


def test_work_allocates_only_for_its_messages(tmp_path):
    hook = tmp_path / "hook.so"
    flags = "-std=c++17 -shared -fPIC -ftls-model=initial-exec -Wall -Wextra -Werror"
    libraries = "-Wl,--no-as-needed -lgnuradio-runtime -ldl"
    subprocess.run(["c++", *flags.split(), "-o", hook, HOOK, *libraries.split()], check=True)
    env = os.environ | {"LD_PRELOAD": str(hook), "PYTHONPATH": os.pathsep.join(sys.path)}
    printed = subprocess.check_output([sys.executable, __file__], env=env, timeout=120)
    counts = json.loads(printed.splitlines()[-1])
    assert counts.pop("messages") > 0  # which shows that the hook counts
    assert counts == dict.fromkeys(counts, 0)


if __name__ == "__main__":
    print(json.dumps(allocations()))
