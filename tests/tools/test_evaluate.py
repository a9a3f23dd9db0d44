# SPDX-License-Identifier: GPL-3.0-or-later
import csv
import re
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from gnuradio.lmlvamp._cli import evaluate as command
from gnuradio.lmlvamp._model import loading
from gnuradio.lmlvamp._tools.evaluation import carriers, plots, receivers, report, studies, tables
from gnuradio.lmlvamp._tools.evaluation.results import Score, select
from gnuradio.lmlvamp._tools.evaluation.scene import Scene, Signals
from matplotlib.image import imread

FAST_TANH, FAST_CLIP = (file.path for file in loading.read("fast")[:2])
PAPER = loading.read("paper")[0].path


def read(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def value(rows, **fields):
    (row,) = (r for r in rows if all(r[key] == str(v) for key, v in fields.items()))
    return float(row["value"])


def thinned(study, keep):
    return replace(study, points=[point for point in study.points if keep(point)])


@pytest.fixture
def evaluate(cli, tmp_path, monkeypatch):
    """Runs one study through the command, on the points that `keep` picks."""

    def run(name, keep, *options):
        whole = report.REPORTS[name].study
        fewer = report.REPORTS[name]._replace(study=lambda own: thinned(whole(own), keep))
        monkeypatch.setitem(report.REPORTS, name, fewer)
        done = cli("evaluate", tmp_path / "out", "--study", name, "--effort=quick", *options)
        assert (done.status, done.err) == (0, "")
        for picture in fewer.pictures:
            assert imread(tmp_path / "out" / picture).std() > 0.05
        return read(tmp_path / "out" / f"{name}.csv"), done.out

    return run


def test_the_command_offers_every_study():
    assert list(command._STUDIES) == list(report.REPORTS)


@pytest.mark.parametrize("framed", [False, True])
def test_the_scene_has_its_stated_levels(framed):
    c = Signals(0, 128, framed).capture(Scene(10, 30, bits=6))
    curved = c.driven * np.tanh(abs(c.driven)) / abs(c.driven)
    parts = c.wanted, c.interferer, c.driven - c.wanted - c.interferer, c.received - curved
    powers = [np.mean(abs(part) ** 2) for part in parts]
    assert powers == pytest.approx([1e-3, 1e-1, 1e-4, c.output_noise], rel=0.05)


def test_the_error_bars_hold_the_truth_95_times_in_100():
    draws = np.random.default_rng(0).standard_normal((2000, 64))
    scores = [Score.of(lambda _, x: x.mean(), draw, draw) for draw in draws]
    assert np.mean([abs(s.value) < s.ci95 for s in scores]) == pytest.approx(0.95, abs=0.015)


def test_the_headline_sets_each_receiver_at_its_own_best(evaluate):
    rows, out = evaluate("attenuation", lambda point: point.setting in (0, 12, 20, 24, 28))
    assert {float(r["inr_db"]) - float(r["snr_db"]) for r in rows} == {40}
    for front_end, least in (("tanh", 6), ("clip", 2)):
        here = [r for r in rows if r["front_end"] == front_end and r["metric"] == "sinr_db"]
        linear, best = (
            max(float(r["value"]) for r in here if r["receiver"] == name)
            for name in ("plain filter", "best")
        )
        printed = float(re.search(rf"{front_end}: best gains (\S+)", out)[1])
        assert printed == pytest.approx(best - linear, abs=0.01)
        assert printed > least


def test_a_wrong_statement_costs_only_the_receivers_that_hear_it(evaluate):
    study = studies.mismatch([])
    in_table = {(varied, setting) for _, varied, setting in tables._MISMATCHES}
    assert in_table <= {(point.varied, point.setting) for point in study.points}
    tried = {
        ("sat_level_error_db", 0),
        ("sat_level_error_db", -0.5),
        ("am_pm_deg", 10),
        ("rapp_p", 2),
    }
    tried |= {(f"{name}_power_error_db", 10) for name in ("wanted", "interferer", "noise")}
    rows, out = evaluate("mismatch", lambda point: (point.varied, point.setting) in tried)

    def loss(receiver, varied, setting):
        where = {"varied": varied, "setting": setting, "inr_db": 45}
        return value(rows, receiver=receiver, metric="loss_db", **where)

    assert loss("best", "sat_level_error_db", 0) == 0
    assert loss("best", "sat_level_error_db", -0.5) < 0.3  # it is refined before the first sample
    assert loss("best, sensing", "sat_level_error_db", -0.5) == 0
    assert loss("best", "am_pm_deg", 10) > 1
    for name in ("wanted", "interferer", "noise"):
        assert loss("plain filter", f"{name}_power_error_db", 10) == 0
        assert loss("best", f"{name}_power_error_db", 10) == 0  # the solve reads no powers
    assert loss("paper", "interferer_power_error_db", 10) != 0
    assert "curve is Rapp" in out


@pytest.mark.parametrize("point", carriers.POINTS, ids=lambda p: f"{p.varied}-{p.front_end}")
def test_each_carrier_scene_buries_a_signal_that_an_ideal_receiver_hears(point):
    plain, ideal = carriers.CarrierStudy([point], []).measure(0, 64, lambda: None)
    assert plain.score.value < 5
    # Eight bits add 1.2 dB of noise. Leakage from the carriers would cost far more.
    assert ideal.score.value == pytest.approx(25 if point.front_end == "tanh" else 23.8, abs=1.2)


def test_the_carriers_table_holds_every_model_that_needs_no_statement(evaluate):
    models = "--model", FAST_TANH, "--model", FAST_CLIP
    rows, out = evaluate(
        "carriers", lambda p: (p.varied, p.dbfs) == ("two_voices_dbfs", 2), *models
    )
    header, _, *lines = (
        [cell.strip() for cell in line.split("|")[1:-1]] for line in out.splitlines() if "|" in line
    )
    own = [f"own: {path.name}" for path in (FAST_CLIP, FAST_TANH)]
    assert header[3:] == ["plain filter", "fast", "best", *own, "ideal receiver"]
    assert [line[1] for line in lines] == ["clip", "tanh"]
    for line, absent in zip(lines, own[::-1], strict=True):
        cells = dict(zip(header[3:], line[3:], strict=True))
        assert cells.pop(absent) == ""
        for name, cell in cells.items():
            figure = value(rows, receiver=name, front_end=line[1])
            assert float(cell) == pytest.approx(figure, abs=0.051)
    assert list(rows[0]) == list(read(Path(__file__).parents[1] / "stored" / "evaluate-v1.csv")[0])
    assert {(r["inr_db"], r["snr_db"], r["samples"]) for r in rows} == {("47.0", "2.167", "32768")}


def test_a_seed_repeats_and_another_differs():
    study = thinned(studies.stream([]), lambda point: point.setting == 40)
    a, b, c = ([r.score.value for r in study.measure(s, 16, lambda: None)] for s in (1, 1, 2))
    assert a == b != c


@pytest.mark.parametrize("engine", loading.ENGINES)
def test_your_own_model_runs_and_its_name_stays_text(evaluate, tmp_path, engine):
    model = shutil.copy(FAST_TANH, tmp_path / '=1+1,"$\\x$"|<b>\n\udcff.onnx')
    rows, out = evaluate("stream", lambda p: p.setting == 45, "--model", model, "--engine", engine)
    name = 'own: =1+1,"$\\x$"|<b>\\n\\udcff.onnx'
    # The file's contract, and not its name, says that it solves.
    for kind in "UK":
        shipped = value(rows, receiver=f"fast ({kind})", front_end="tanh")
        assert abs(value(rows, receiver=f"{name} ({kind})") - shipped) < 0.05
    assert r"\$\\x\$" in out and r"\|\<b\>" in out


def test_files_of_one_name_are_told_apart_in_the_plot(tmp_path):
    for folder in "ab":
        (tmp_path / folder).mkdir()
    paths = [str(shutil.copy(FAST_TANH, tmp_path / folder / "best")) for folder in "aba"]
    study = thinned(studies.stream(receivers.own(paths, "native")), lambda p: p.setting == 45)
    rows = study.measure(0, 16, lambda: None)
    labels = [text.get_text() for text in plots.stream(rows).axes[-1].get_legend().get_texts()]
    assert len(set(labels)) == len(labels)
    assert sum(label.startswith("own: ") for label in labels) == 4
    assert len(select(rows, receiver="best (U)", front_end="tanh")) == 1


@pytest.mark.parametrize(
    "options, cause",
    [
        (["--model", "absent.onnx"], "cannot read the model"),
        (["--model", __file__], "cannot use the model"),
        (["--model", "best"], "your own"),
        (["--model", FAST_CLIP, "--study", "mismatch"], "none of these studies"),
        (["--model", PAPER, "--study", "carriers"], "none of these studies"),
        (["--seed", "-1"], "seed"),
    ],
)
def test_bad_options_are_refused_before_anything_is_written(cli, tmp_path, options, cause):
    done = cli("evaluate", tmp_path / "out", *options)
    assert done.status == 2 and cause in done.err and done.err.count("\n") == 1
    assert not (tmp_path / "out").exists()


def test_earlier_results_are_kept(cli, tmp_path):
    earlier = tmp_path / "attenuation.png"
    earlier.write_text("earlier")
    assert "--force" in cli("evaluate", tmp_path, "--study=stream", "--study=attenuation").err
    assert "is a file" in cli("evaluate", earlier, "--study=stream").err
    assert list(tmp_path.iterdir()) == [earlier] and earlier.read_text() == "earlier"


def test_the_inverse_and_the_solve_stand_between_linear_and_oracle(evaluate):
    rows, out = evaluate("paper", lambda point: point.setting == 45)
    names = "LINEAR (U)", "invert, then filter", "invert, then solve", "ORACLE"
    rates = [value(rows, receiver=name, snr_db=10, bits="", metric="rate_bits") for name in names]
    assert min(np.diff(rates)) > 0.1 and all(name in out for name in names)
