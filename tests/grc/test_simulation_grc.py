# SPDX-License-Identifier: GPL-3.0-or-later
"""The simulation blocks' definitions, as GNU Radio Companion itself reads them."""

from types import SimpleNamespace

import numpy as np
import pytest
from gnuradio import lmlvamp
from gnuradio.lmlvamp._model.profile import Profile
from grc_helpers import companion


@pytest.fixture(scope="module")
def place():
    platform = companion()

    def place(name, **values):
        graph = platform.make_flow_graph()
        block = graph.new_block(f"lmlvamp_{name}")
        if name == "sinr_probe_cf":
            values = {"sample_rate": "1e6", **values}
        for key, value in {"id": "block", **values}.items():
            block.params[key].set_value(value)
        graph.rewrite()
        graph.validate()
        return block

    return place


def faults(block):
    return [text for _, text in block.iter_error_messages() if "not connected" not in text]


@pytest.mark.parametrize(
    "name, values, argument, hidden",
    [
        ("saturation_cc", {}, "front_end='tanh'", {"profile", "smoothness", "converter", "seed"}),
        (
            "saturation_cc",
            {"front_end": "clip", "noise_dbfs": "-40"},
            "noise_dbfs=-40",
            {"profile", "smoothness", "am_pm_deg", "converter"},
        ),
        (
            "saturation_cc",
            {"front_end": "rapp"},
            "front_end='rapp'",
            {"profile", "converter", "seed"},
        ),
        (
            "saturation_cc",
            {"front_end": "cubic", "ip3_dbfs": "9"},
            "ip3_dbfs=9",
            {"profile", "sat_level_dbfs", "smoothness", "converter", "seed"},
        ),
        (
            "saturation_cc",
            {"front_end": "none", "ip2_dbfs": "20", "image_rejection_db": "30", "rails_dbfs": "0"},
            "ip2_dbfs=20",
            {"profile", "sat_level_dbfs", "smoothness", "am_pm_deg", "converter", "seed"},
        ),
        (
            "saturation_cc",
            {"oversampling": "4", "converter": "real"},
            "converter='real'",
            {"profile", "smoothness", "seed"},
        ),
        (
            "saturation_cc",
            {"iq_skew_samples": "0.03", "baseband_ip3_dbfs": "12"},
            "iq_skew_samples=0.03,\n    baseband_ip3_dbfs=12",
            {"profile", "smoothness", "converter", "seed"},
        ),
        ("quantizer_cc", {}, "backoff_db=None", {"backoff_db"}),
        ("quantizer_cc", {"scale": "backoff"}, "backoff_db=12", {"full_scale_dbfs"}),
        ("sinr_probe_cf", {}, "wanted=None", set()),
        ("sinr_probe_cf", {"wanted": "(-1e5, 2e5)"}, "wanted=(-1e5, 2e5)", set()),
    ],
)
def test_templates_and_callbacks_run(place, name, values, argument, hidden):
    block = place(name, **values)
    assert not faults(block)
    assert {key for key, param in block.params.items() if param.hide == "all"} - {"id"} == hidden
    make = block.templates.render("make")
    assert argument in make.replace("(-40)", "-40")
    owner = SimpleNamespace(block=eval(make, {"lmlvamp": lmlvamp}))
    for callback in block.get_callbacks():
        eval(callback, {"self": owner})


@pytest.mark.parametrize(
    "name, values",
    [
        ("saturation_cc", {"front_end": "profile"}),
        ("saturation_cc", {"front_end": "rapp", "smoothness": "0"}),
        ("saturation_cc", {"noise_dbfs": "'loud'"}),
        ("saturation_cc", {"front_end": "clip", "ip3_dbfs": "9"}),
        ("saturation_cc", {"image_rejection_db": "-30"}),
        ("saturation_cc", {"iq_skew_samples": "2"}),
        ("saturation_cc", {"oversampling": "0"}),
        ("quantizer_cc", {"bits": "0"}),
        ("sinr_probe_cf", {"wanted": "(1e5, 9e5)"}),
        ("sinr_probe_cf", {"wanted": "(0, 100)"}),
        ("sinr_probe_cf", {"delay": "-1"}),
    ],
)
def test_asserts_catch_bad_values(place, name, values):
    assert any("Assertion" in text for text in faults(place(name, **values)))


def test_a_profile_path_reaches_the_block(place, tmp_path):
    path = tmp_path / "my radio's profile.json"
    Profile(1, np.array([[0, 0, 0], [0.5, 0.5, 0]]), filter=np.ones(5)).save(path)
    block = place("saturation_cc", front_end="profile", profile=str(path))
    assert not faults(block)
    assert eval(block.templates.render("make"), {"lmlvamp": lmlvamp}).delay() == 2
