# SPDX-License-Identifier: GPL-3.0-or-later
"""The recovery blocks' definitions, through GNU Radio Companion's own checks and generator."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from gnuradio import gr, lmlvamp
from grc_helpers import companion

BANDS = {"wanted": "(-2e5, 0, -30)", "interferers": "[(1e5, 3e5, 3)]"}


@pytest.fixture(scope="module")
def platform():
    return companion()


@pytest.fixture(params=["recover_cc", "recover_vcc"])
def kind(request):
    return request.param


@pytest.fixture
def place(platform, kind):
    def place(variables=None, **values):
        graph = platform.make_flow_graph()

        def add(key, **values):
            block = graph.new_block(key)
            for name, value in values.items():
                block.params[name].set_value(value)
            return block

        graph.options_block.params["id"].set_value("graph")
        graph.options_block.params["generate_options"].set_value("no_gui")
        for name, value in {"samp_rate": "1e6", **(variables or {})}.items():
            add("variable", id=name, value=value)
        block = add(f"lmlvamp_{kind}", id="block", **values)
        graph.rewrite()
        vlen = block.sinks[0].vlen
        source = add("blocks_null_source", id="source", vlen=vlen)
        sink = add("blocks_null_sink", id="sink", vlen=vlen)
        for port in block.active_sinks:
            if port.domain == "stream":
                graph.connect(source.sources[0], port)
        graph.connect(block.sources[0], sink.sinks[0])
        graph.rewrite()
        graph.validate()
        return block

    return place


@pytest.fixture
def build(platform, tmp_path):
    def build(block):
        assert not faults(block)
        generator = platform.Generator(block.parent, str(tmp_path))
        generator.write()
        return runpy.run_path(generator.file_path)["graph"]()

    return build


def faults(block):
    return [text for _, text in block.parent.iter_error_messages()]


def hidden(block):
    return {key for key, param in block.params.items() if param.hide == "all"} - {"id"}


def test_a_sample_rate_is_enough(place, build):
    block = place()
    assert build(block).block._settings().sample_rate == 1e6
    assert hidden(block) == {"profile", "bits"}
    first_tab = {key for key, param in block.params.items() if param.category == "General"}
    assert first_tab - {"id", "fft_size"} == {"sample_rate", "wanted", "model", "reference"}


@pytest.mark.parametrize("reference", [False, True])
def test_the_reference_input_appears_when_asked_for(place, build, reference):
    block = place(reference=reference)
    names = [port.name for port in block.active_sinks]
    assert names == ["in", *["ref"] * reference, "command", "reset"]
    assert build(block).block.input_signature().min_streams() == 1 + reference


def test_values_reach_the_block(place, build):
    values = {"sat_level_dbfs": -3, "noise_dbfs": -50, "bits": 8, "status_interval": 2}
    block = place(front_end="clip", model="best", threads=2, **BANDS, **values)
    assert hidden(block) == {"profile"}
    settings = build(block).block._settings()
    assert {key: getattr(settings, key) for key in values} == values
    assert (settings.front_end, len(settings.interferers)) == ("clip", 1)


def test_a_profile_replaces_the_level(place, build, tmp_path):
    path = tmp_path / "my radio's profile.json"
    lmlvamp.Profile(1, np.array([[0, 0, 0], [0.5, 0.5, 0]])).save(path)
    block = place(front_end="profile", profile=path, sat_level_dbfs="-3")
    assert hidden(block) == {"sat_level_dbfs", "bits"}
    settings = build(block).block._settings()
    assert settings.profile is not None
    assert settings.sat_level_dbfs is None


def test_variables_drive_the_setters(place, build):
    values = {"sat_level_dbfs": -3, "noise_dbfs": -50, "bits": 8, "status_interval": 2}
    graph = build(place(values, **{key: key for key in values}))
    for key, value in values.items():
        getattr(graph, f"set_{key}")(value + 1)
        assert getattr(graph.block._settings(), key) == value + 1


def test_the_rate_and_the_bands_change_together(place, build, capsys):
    variables = {"wanted": "(0.1 * samp_rate, 0.4 * samp_rate)"}
    graph = build(place(variables, wanted="wanted", interferers="[(-samp_rate / 4, 0)]"))
    for rate in 1e4, 1e8:
        graph.set_samp_rate(rate)
        assert graph.block._settings().sample_rate == rate
    assert not capsys.readouterr().out
    graph.set_wanted((-1e6, 1e6))
    assert "overlaps" in capsys.readouterr().out


@pytest.mark.parametrize(
    "values",
    [
        {"wanted": "[-5e5, 5e5]"},
        {"wanted": "(0, 1e5, None)", "interferers": "[(1e5, 2e5), (-1e5, 0, 10)]"},
        {"wanted": "lmlvamp.Band(0, 1e5)", "interferers": "None"},
        {"model": "paper", **BANDS},
        {"model": "paper", "wanted": BANDS["wanted"], "reference": True},
        {"model": Path(lmlvamp.__file__).parent / "models" / "fast-tanh.onnx"},
        {"engine": "onnxruntime"},
    ],
    ids=lambda values: "-".join(values),
)
def test_good_values_pass(place, build, values):
    assert build(place(**values)).block.status()["state"] == "idle"


@pytest.mark.parametrize(
    "values, rule",
    [
        ({"sample_rate": "0"}, "sample_rate"),
        ({"wanted": "1e5"}, "The wanted band is"),
        ({"wanted": "(1, 2, 3, 4)"}, "The wanted band is"),
        ({"wanted": "(2e5, 1e5)"}, "low to high"),
        ({"wanted": "(1e5, 6e5)"}, "half the sample rate"),
        ({"wanted": "(0, 1e5, 200)"}, "power of a band"),
        ({"interferers": "(1e5, 2e5)"}, "a list of"),
        ({"interferers": "[(-6e5, 0)]"}, "half the sample rate"),
        ({"wanted": "(0, 2e5)", "interferers": "[(1e5, 3e5)]"}, "overlap"),
        ({"interferers": "[(0, 4e5), (-2e5, -1e5), (1e5, 2e5)]"}, "overlap"),
        ({"model": "quick"}, "The model is"),
        ({"model": "paper"}, "each with its power"),
        ({"model": "paper", "wanted": BANDS["wanted"]}, "each with its power"),
        ({"model": "paper", **BANDS, "interferers": "[(1e5, 3e5)]"}, "each with its power"),
        ({"model": "paper", **BANDS, "front_end": "clip"}, "clipping"),
        ({"front_end": "profile"}, "profile"),
        ({"sat_level_dbfs": "float('nan')"}, "sat_level_dbfs"),
        ({"noise_dbfs": "'loud'"}, "noise_dbfs"),
        ({"noise_dbfs": "-50", "bits": "1"}, "bits"),
        ({"noise_dbfs": "-50", "bits": "8.0"}, "bits"),
        ({"threads": "0"}, "threads"),
        ({"status_interval": "0"}, "status_interval"),
    ],
)
def test_asserts_catch_bad_values(place, values, rule):
    assert any("Assertion" in text and rule in text for text in faults(place(**values)))


@pytest.mark.parametrize("kind", ["recover_vcc"])
def test_the_fft_size_sets_the_vector_length(place, build):
    block = build(place(fft_size=1024, reference=True)).block
    assert block.output_signature().sizeof_stream_item(0) == 1024 * gr.sizeof_gr_complex
    for size in 48, 100, 32768:
        assert any("fft_size" in text for text in faults(place(fft_size=size)))


@pytest.mark.parametrize("kind", ["recover_cc"])
def test_the_gain_output_appears_with_the_radios_gains(place, build):
    assert "gain" not in [port.name for port in place().active_sources]
    block = place(radio_gains="range(0, 50, 2)")
    assert "gain" in [port.name for port in block.active_sources]
    build(block)
    assert "Radio gains are None, or a list" in faults(place(radio_gains="[]"))[0]
