# SPDX-License-Identifier: GPL-3.0-or-later
import json

from gnuradio.lmlvamp._cli.bench import recommend
from gnuradio.lmlvamp._tools.bench import Row


def test_the_slowest_native_row_decides():
    rows = [
        Row("", 9e6, "best", False, "native"),
        Row("", 7e6, "best", True, "native"),
        Row("", 50e6, "fast", False, "native"),
        Row("", 1e6, "fast", False, "onnxruntime"),
        Row("filter", 900e6),
    ]
    assert [recommend(rows, rate) for rate in (5e6, 7e6, 45e6)] == ["best", "fast", None]


def test_json_holds_every_row(cli):
    result = cli("bench", "--json", "--model=paper", "--seconds=0.01", "--rate=1")
    report = json.loads(result.out)
    assert (report["version"], report["recommended"]) == (1, "paper")
    assert [(row["name"], row["delay_samples"]) for row in report["rows"]] == [
        ("paper, stated", 3072),
        ("paper, stated, onnxruntime", 3072),
        ("fft_filter_ccc, 257 taps", None),
        ("saturation_cc", None),
        ("quantizer_cc", None),
    ]


def test_a_bad_rate_is_refused(cli):
    result = cli("bench", "--rate=fast")
    assert result.status == 2
    assert "not a number" in result.err
