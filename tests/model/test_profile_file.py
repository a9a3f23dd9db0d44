# SPDX-License-Identifier: GPL-3.0-or-later
import json
from dataclasses import replace

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr
from gnuradio.lmlvamp import InputError, _native
from gnuradio.lmlvamp._blocks.simulation import saturation_cc
from gnuradio.lmlvamp._model.profile import Profile
from hypothesis import given
from hypothesis import strategies as st
from simulation_helpers import EXTREME_SAMPLES, envelope, gaussian, through

DRIVE = np.append(0, np.geomspace(1e-3, 30, 1500))
RAPP = envelope(DRIVE, am_pm_deg=20)
TAPS = np.array([0.05, 0.1j, 1, -0.2, 0.02j])
PLAIN = Profile(0.5, np.column_stack([DRIVE, abs(RAPP), np.angle(RAPP, deg=True)]))
FILTERED = replace(PLAIN, filter=TAPS, equalizer=TAPS[::-1], sample_rate=2e6)
STAGES = {"mixer": np.array([0.1j, 0.02, -0.01]), "rails": np.array([-0.4, 0.3, -0.35, 0.45])}


@pytest.fixture
def path(tmp_path):
    FILTERED.save(tmp_path / "radio.json")
    return tmp_path / "radio.json"


def test_apply_is_the_curve_then_the_centred_filter():
    samples = gaussian(1000)
    expected = np.convolve(envelope(samples, level=0.5, am_pm_deg=20), TAPS, "same")
    np.testing.assert_allclose(FILTERED.apply(samples), expected, atol=1e-5)
    assert [len(FILTERED.apply(samples[:count])) for count in (0, 1, 3)] == [0, 1, 3]


@given(st.floats(0, 1e3))
def test_amplitude_rises_past_the_table_too(drive):
    assert 0 <= PLAIN.amplitude(drive) < PLAIN.amplitude(drive * 1.01 + 1e-9) < 1


def test_the_curve_starts_linear_and_ends_flat():
    assert PLAIN.amplitude([0, 1e-9, np.inf]) == pytest.approx([0, 1e-9, 1], rel=1e-9, abs=0)
    assert PLAIN.phase([0, np.inf]) == pytest.approx([0, np.radians(20)], abs=1e-3)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_reads_back_exactly_however_it_was_saved(path, encoding):
    path.write_bytes(path.read_text().replace("\n", "\r\n").encode(encoding))
    loaded = Profile.load(path)
    for name in ("sat_level", "curve", "filter", "equalizer", "sample_rate"):
        np.testing.assert_array_equal(getattr(loaded, name), getattr(FILTERED, name))


@pytest.mark.parametrize(
    "change, cause",
    [
        ({"version": 4}, "version 4 .* update gr-lmlvamp"),
        ({"version": True}, "version must be"),
        ({"format": "other"}, "not a profile"),
        ({"sat_level": "0.5"}, "sat_level must be a finite number"),
        ({"sat_level": 10**400}, "sat_level must be a finite number"),
        ({"sat_level": -1}, "sat_level must be between"),
        ({"sample_rate": 0}, "sample_rate"),
        ({"curve": []}, "two rows"),
        ({"curve": [[0, 0, 0], [0.1, float("nan"), 0]]}, "row 2 of curve"),
        ({"curve": [[0, 0, 0], [0.1, 0.1, 0], [1, 0.05, 0]]}, "must rise"),
        ({"curve": [[0, 0, 0], [0.1, 0.2, 0]]}, "equal to drive"),
        ({"curve": None}, "curve must be a list"),
        ({"version": 1}, 'needs "version": 2'),
        ({"oversample": 4}, "'oversample' is not a key"),
        ({"oversampling": 2.5}, "whole number"),
        ({"converter": "real"}, "oversampling of 2"),
        ({"converter": ["iq"]}, "converter must be one of iq, real"),
        ({"rails": [1, -1, 1, -1]}, "either side of 0"),
        ({"mixer": {"image": [0, 0]}}, "just the keys second, image, offset"),
        ({"filter": [[1, 0], [0, 0]]}, "odd number"),
        ({"filter": [[0, 0]]}, "largest tap"),
        ({"equalizer": [[1, 0]] * 65}, "at most 63"),
    ],
)
def test_a_wrong_field_is_named(path, change, cause):
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(InputError, match=f"radio.json: .*{cause}"):
        Profile.load(path)


@pytest.mark.parametrize(
    "damage, cause",
    [
        (lambda data: data[:500], "damaged"),
        (lambda data: b"", "damaged"),
        (lambda data: b"[" * 100_000, "damaged"),
        (lambda data: bytes(range(256)), "not a profile"),
        (lambda data: data + b" " * 2**20, "larger than 1 MiB"),
        (lambda data: data.replace(b'"filter"', b'"Filter"'), "filter is missing"),
    ],
)
def test_a_damaged_file_is_refused(path, damage, cause):
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(InputError, match=cause):
        Profile.load(path)


def test_a_missing_file_or_a_folder_is_refused(tmp_path):
    for path in (tmp_path, tmp_path / "absent.json"):
        with pytest.raises(InputError, match="cannot read the profile"):
            Profile.load(path)


@pytest.mark.parametrize("target", _native.simd_targets())
def test_the_block_matches_apply(path, target):
    samples = np.concatenate([gaussian(2000), EXTREME_SAMPLES, gaussian(500, -40)])
    _native.use_simd_target(target)
    try:
        for front_end, profile, delay in ((str(path), FILTERED, 2), (PLAIN, PLAIN, 0)):
            block = saturation_cc(front_end)
            assert block.delay() == delay
            expected = profile.apply(samples)[: len(samples) - delay]
            np.testing.assert_allclose(through(block, samples)[delay:], expected, atol=2e-6)
    finally:
        _native.use_simd_target("")


@pytest.mark.parametrize(("profile", "delay"), [(FILTERED, 50), (PLAIN, 48)], ids=range(2))
def test_every_stage_reaches_the_block_through_a_file(path, profile, delay):
    profile = replace(profile, oversampling=2, converter="real", **STAGES)
    if profile.filter is None:
        profile = replace(profile, curve=None)
    profile.save(path)
    samples, block = gaussian(2000), saturation_cc(path)
    assert block.delay() == delay
    got, expected = through(block, samples)[delay:], profile.apply(samples)[:-delay]
    np.testing.assert_allclose(got[delay:], expected[delay:], atol=1e-5)


def test_the_block_keeps_its_filter_across_cuts_and_tags_on_their_samples(path):
    samples = gaussian(2000)
    tag = gr.python_to_tag({"offset": 100, "key": pmt.intern("mark"), "value": pmt.PMT_T})
    top, block, sink = gr.top_block(), saturation_cc(path, noise_dbfs=-30), blocks.vector_sink_c()
    top.connect(blocks.vector_source_c(samples, tags=[tag]), block, sink)
    top.run(3)
    whole = through(saturation_cc(path, noise_dbfs=-30), samples)
    np.testing.assert_array_equal(sink.data(), whole)
    assert [tag.offset for tag in sink.tags()] == [102]
