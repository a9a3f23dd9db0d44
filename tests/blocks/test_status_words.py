# SPDX-License-Identifier: GPL-3.0-or-later
"""What the summaries, the live line and the log make of a status."""

import io
import json

import pytest
from gnuradio.lmlvamp import recover_cc
from gnuradio.lmlvamp._blocks.status_log import StatusLog
from gnuradio.lmlvamp._cli.live_status import status_line
from gnuradio.lmlvamp._cli.overload_log import OverloadLog

GHOST = {"best_channel": (480e3, 520e3), "best_channel_gain_db": 31.0}


def recovering(**changes):
    return recover_cc(1e6).status() | {"sample": 1000, "state": "recovering"} | changes


def log_of(*statuses):
    log = StatusLog()
    for status in statuses:
        log.add(status)
    return log


@pytest.mark.parametrize(
    ("whole_db", "words"),
    [
        (0.2, "up to 31 dB at 480k:520k Hz"),
        (4.0, "about 4 dB over the whole band, and up to 31 dB at 480k:520k Hz"),
        (30.6, "about 31 dB"),
    ],
)
def test_the_best_channel_is_named_where_it_gains_more_than_the_rest(whole_db, words):
    status = recovering(estimated_gain_db=whole_db, **GHOST)
    assert log_of(status).gain_rows() == [("SINR gain", f"{words} (estimated)")]


@pytest.mark.parametrize(
    ("whole_db", "line"),
    [
        (0.2, "recovering up to 31 dB at 480k:520k Hz | a note"),
        (4.0, "recovering about 4 dB | a note | up to 31 dB at 480k:520k Hz"),
        (30.6, "recovering about 31 dB | a note"),
    ],
)
def test_the_live_line_keeps_its_notes_in_sight(whole_db, line):
    assert status_line(recovering(estimated_gain_db=whole_db, **GHOST), "a note") == line


def test_the_best_channel_has_the_mean_gain_and_the_place_of_the_highest():
    later = recovering(sample=4000, best_channel=(0.0, 1e3), best_channel_gain_db=11.0)
    assert log_of(recovering(**GHOST), later).best_channel == (480e3, 520e3, 16)


@pytest.mark.parametrize(
    ("front_end", "share", "words"),
    [
        ("clip", 0.0123, "1.23% of samples"),
        ("clip", 2e-5, "under 0.01% of samples"),
        ("tanh", 0.0, "no samples, but this front end distorts before it saturates"),
    ],
)
def test_a_gain_never_stands_beside_a_bare_zero(front_end, share, words):
    status = recovering(estimated_gain_db=45.0, front_end=front_end, saturated_fraction=share)
    assert ("saturated", words) in log_of(status).summary()


def test_the_log_has_the_best_channel_s_gain_and_no_entry_for_an_image():
    log = OverloadLog(file := io.StringIO())
    log.add(recovering(estimated_gain_db=0.2, **GHOST), 0.25, None, None)
    log.add(recovering(estimated_gain_db=9.0, image_only=True), 0.25, None, None)
    log.finish()
    entry = json.loads(file.getvalue())
    gains = entry["estimated_gain_db"], entry["best_channel_gain_db"]
    assert (entry["seconds"], *gains) == (0.25, 0.2, 31)
