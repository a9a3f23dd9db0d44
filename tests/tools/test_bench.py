# SPDX-License-Identifier: GPL-3.0-or-later
import json
from functools import partial

from gnuradio.lmlvamp._cli import bench
from gnuradio.lmlvamp._cli.bench import recommend
from gnuradio.lmlvamp._tools.bench import BASELINE, Row


def test_the_slowest_native_row_decides():
    rows = [
        Row("", 9e6, "best", False, "native"),
        Row("", 7e6, "best", True, "native"),
        Row("", 50e6, "fast", False, "native"),
        Row("", 1e6, "fast", False, "onnxruntime"),
        Row("filter", 900e6),
    ]
    assert [recommend(rows, rate) for rate in (5e6, 7e6, 45e6)] == ["best", "fast", None]


def test_the_advice_holds_for_every_overload(cli, monkeypatch):
    slow = {"best": 2e6, "fast": 6e6}

    def measured(models, threads, seconds):
        for model in slow:
            for name, rate in (("sensing", 30e6), ("sensing, hidden limiter", slow[model])):
                yield partial(Row, f"{model}, {name}", rate, model, True, "native")
        yield partial(Row, BASELINE, 5e6)

    monkeypatch.setattr(bench, "jobs", measured)
    assert "keeps up is best." in cli("bench", "--rate=1.6M").out
    advice = cli("bench", "--rate=2M").out
    assert "keeps up is fast." in advice
    assert "slowest row is 'fast, sensing, hidden limiter', at 6.00 MS/s" in advice
    assert "cannot sense" not in advice
    assert "No model keeps up" in cli("bench", "--rate=6M").out


def test_each_overload_is_timed_on_its_own_path(cli):
    report = json.loads(cli("bench", "--json", "--model=fast", "--seconds=0.001").out)
    paths = {r["name"]: (r["state"], r["front_end"], r["oversampling"]) for r in report["rows"]}
    assert {name: path for name, path in paths.items() if "sensing" in name} == {
        "fast, sensing": ("recovering", "tanh", 1),
        "fast, sensing, clipped": ("recovering", "clip", 1),
        "fast, sensing, carriers": ("recovering", "clip", 1),
        "fast, sensing, bursts": ("recovering", "clip", 1),
        "fast, sensing, learned front end": ("recovering", "learned", 1),
        "fast, sensing, learned front end with rails": ("recovering", "learned", 1),
        "fast, sensing, hidden limiter": ("recovering", "clip", 4),
        "fast, sensing, unsaturated": ("idle", "none", 1),
    }


def test_json_holds_every_row(cli):
    result = cli("bench", "--json", "--model=paper", "--seconds=0.01", "--rate=1")
    report = json.loads(result.out)
    assert (report["version"], report["recommended"]) == (1, "paper")
    assert [(row["name"], row["delay_samples"]) for row in report["rows"]] == [
        ("paper, stated", 4608),
        ("paper, stated, onnxruntime", 4608),
        ("fft_filter_ccc, 257 taps", None),
        ("saturation_cc", None),
        ("quantizer_cc", None),
        (BASELINE, None),
    ]
    *timed, unit = report["rows"]
    for row in timed:
        assert row["ratio"] == row["samples_per_second"] / unit["samples_per_second"]
        assert 0 < row["slowest_samples_per_second"] <= row["samples_per_second"]


def test_advice_for_a_model_that_cannot_sense_says_so(cli):
    assert "cannot sense" in cli("bench", "--model=paper", "--seconds=0.01", "--rate=1").out


def test_a_bad_rate_is_refused(cli):
    result = cli("bench", "--rate=fast")
    assert result.status == 2
    assert "not a number" in result.err
