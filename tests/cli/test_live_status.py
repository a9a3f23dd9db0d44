# SPDX-License-Identifier: GPL-3.0-or-later
import io
import json
import os
import pty
import signal
import subprocess
from contextlib import suppress
from pathlib import Path

import pytest
from command_helpers import LMLVAMP, clipped_counts
from gnuradio.lmlvamp._cli.overload_log import OverloadLog
from stored_helpers import assert_covers


@pytest.mark.parametrize("end", ["ctrl-c", "closed pipe"])
def test_a_pipe_shows_a_line_and_ends_with_a_summary_and_a_log(tmp_path, end):
    screen, terminal = pty.openpty()
    log, data, shown = tmp_path / "log.jsonl", clipped_counts(4096).tobytes(), b""
    options = ["--rate=48k", "--model=fast", "--format=cs8", "--log", log]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": terminal}
    with subprocess.Popen([*LMLVAMP, "recover", "-", "-", *options], bufsize=0, **pipes) as process:
        os.close(terminal)
        process.stdin.write(data * 7)
        for _ in range(50):
            process.stdin.write(data)
            left = 8 * 4096
            while left:
                assert (part := process.stdout.read(left))
                left -= len(part)
        while b"% saturated" not in shown:
            shown += os.read(screen, 4096)
        if end == "ctrl-c":
            process.send_signal(signal.SIGINT)
        else:
            process.stdout.close()
            with suppress(BrokenPipeError):
                process.stdin.write(data)
        with suppress(OSError):  # a terminal ends with an error
            while part := os.read(screen, 4096):
                shown += part
    os.close(screen)
    assert b"\r\x1b[Krecovering about" in shown and b"\x1b[KSINR gain  about" in shown
    stored = json.loads((Path(__file__).parents[1] / "stored" / "overloads-v1.jsonl").read_text())
    assert_covers(json.loads(log.read_text()), stored)


def test_overloads_share_a_row_until_a_long_pause_or_a_retune():
    log = OverloadLog(file := io.StringIO())
    for share, gain, frequency in [
        (0, 0, 1),
        (0.3, 2, 1),
        (0.1, 4, 1),
        (0, 0, 1),
        (0.1, 6, 1),
        *[(0, 0, 1)] * 121,
        (0.2, 5, 1),
        (0.4, 6, 2),
    ]:
        state = "recovering" if share else "idle"
        status = {"state": state, "saturated_fraction": share, "estimated_gain_db": gain}
        log.add(status | {"reason": "", "advice": ""}, 0.25, frequency, 10 * gain)
    log.finish()
    keys = "seconds", "saturated_fraction", "estimated_gain_db", "frequency_hz", "radio_gain_db"
    keys += "overloads", "span_seconds"
    found = [[json.loads(line)[key] for key in keys] for line in file.getvalue().splitlines()]
    assert found == [
        [0.75, 0.3, 4, 1, 20, 2, 1],
        [0.25, 0.2, 5, 1, 50, 1, 0.25],
        [0.25, 0.4, 6, 2, 60, 1, 0.25],
    ]
