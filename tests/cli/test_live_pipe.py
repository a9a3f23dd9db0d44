# SPDX-License-Identifier: GPL-3.0-or-later
import os
import select
import subprocess
from contextlib import contextmanager

import numpy as np
import pytest
import recording_samples as made
from command_helpers import LMLVAMP, clipped_counts, spawn
from gnuradio import lmlvamp

DATA = clipped_counts(100_000).tobytes()
OPTIONS = ["--rate", "48k", "--model", "fast"]
SAME = ["--format", "cs8", "--output-format", "same"]
DELAY = lmlvamp.recover_cc(48e3, model="fast").delay()
HELD = 4 * 48 - 1  # samples that integer output may keep back: under 4 ms
PATIENCE = 60  # seconds; only a failure waits this long


@contextmanager
def running(*options):
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    command = [*LMLVAMP, "recover", "-", "-", *OPTIONS, *map(str, options)]
    with subprocess.Popen(command, bufsize=0, **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


def take(pipe, count):
    data = b""
    while len(data) < count:
        assert select.select([pipe], [], [], PATIENCE)[0], f"{count - len(data)} bytes are held"
        assert (part := os.read(pipe.fileno(), count - len(data)))
        data += part
    return data


def test_little_is_held_and_the_pauses_do_not_change_the_output():
    output, sent = b"", 0
    with running(*SAME) as process:
        # Odd counts pause in mid-sample.
        for end in [2 * DELAY + 2, 2 * DELAY + 5, *range(9001, len(DATA), 9001), len(DATA)]:
            sent += process.stdin.write(DATA[sent:end])
            output += take(process.stdout, 2 * (sent // 2 - DELAY - HELD) - len(output))
        process.stdin.close()
        output += take(process.stdout, 2 * (DELAY + HELD))
        said = process.stderr.read().decode()
    assert output == spawn("recover", "-", "-", *OPTIONS, *SAME, input=DATA).stdout != DATA
    assert said.count("lowering the level") == 1


@pytest.mark.parametrize("container", ["wav", "npy"])
def test_a_header_holds_nothing_up(container):
    samples = np.frombuffer(DATA, np.int8).reshape(-1, 2)
    wav = made.riff(made.chunk(b"data", DATA), bits=8)
    whole = wav if container == "wav" else made.npy(samples)
    with running() as process:
        process.stdin.write(whole[: len(whole) - len(DATA) + 2 * (DELAY + 10)])
        take(process.stdout, 8 * 10)


def test_frames_and_companions_hold_nothing_up(tmp_path):
    (tmp_path / "other.cs8").write_bytes(DATA)
    others = "--reference", tmp_path / "other.cs8", "--truth", tmp_path / "other.cs8"
    with running(*SAME, "--frames", *others) as process:
        process.stdin.write(DATA[: 2 * 1030])
        take(process.stdout, 2 * (1024 - HELD))


def test_the_written_type_is_named_before_the_end():
    with running("--format", "cs8") as process:
        process.stdin.write(DATA[:100])
        expected = b"lmlvamp recover: writing cf32 (--output-format same would keep cs8) to "
        assert take(process.stderr, len(expected)) == expected


def test_a_wrong_type_is_named_before_the_end():
    with running("--format", "cu8", "--output-format", "same") as process:
        for at in range(0, 100_000, 20_000):
            process.stdin.write(DATA[at : at + 20_000])
            take(process.stdout, 20_000 - 2 * (DELAY + HELD) * (at == 0))
        said = b""
        while b"try --format cs8" not in said:
            said += take(process.stderr, 1)


def test_gnu_radio_s_log_stays_out_of_the_samples():
    levels = {"GR_CONF_LOG_LOG_LEVEL": "trace", "GR_CONF_LOG_DEBUG_LEVEL": "trace"}
    loud = os.environ | levels | {"GR_CONF_LOG_DEBUG_FILE": "stdout"}
    done = spawn("recover", "-", "-", *OPTIONS, *SAME, input=DATA, env=loud)
    assert b"connecting" in done.stderr and len(done.stdout) == len(DATA)
