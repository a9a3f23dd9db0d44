# SPDX-License-Identifier: GPL-3.0-or-later
"""Reading real-valued recordings. Their values are those of `SIGNAL`, I and Q in turn."""

import itertools

import numpy as np
import pmt
import pytest
import recording_samples as made
from command_helpers import linear
from gnuradio import blocks, gr
from gnuradio.lmlvamp import InputError
from gnuradio.lmlvamp._recordings import create_recording, open_recording
from gnuradio.lmlvamp._recordings.sample_types import parse_type
from gnuradio.lmlvamp._recordings.type_check import HEAD_BYTES, doubt_type
from numpy.testing import assert_array_equal
from recording_samples import SIGNAL, chunk, read_all, riff, sigmf_pair, stored

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
REAL = made.PARTS.ravel()
TYPES = {"ru8": "u1", "ri8": "i1", "ri16_le": "<i2", "ru16_be": ">u2", "ru32_le": "<u4"}
TYPES |= {"rf32_le": "<f4", "rf64_be": ">f8"}
USUAL = ["ru8", "rs8", "rs16", "rf32", "rs16_be"]


@pytest.fixture
def containers(tmp_path):
    """One file of each kind, and the type that takes its values for I and Q."""
    (wav := tmp_path / "a.wav").write_bytes(riff(chunk(b"data", stored("<i2")), channels=1))
    (npy := tmp_path / "a.npy").write_bytes(made.npy(REAL))
    meta, graph = tmp_path / "a.grmeta", gr.top_block()
    sink = blocks.file_meta_sink(
        4, str(meta), 1000, 1, blocks.GR_FILE_FLOAT, False, 100, pmt.make_dict()
    )
    graph.connect(blocks.vector_source_f(REAL), sink)
    graph.run()
    sink.close()
    return {
        wav: "cs16",
        npy: "cf64",
        meta: "cf32",
        sigmf_pair(tmp_path, datatype="ri16_le"): "cs16",
    }


@pytest.mark.parametrize("name", TYPES)
def test_each_type_has_q_at_exactly_0(tmp_path, name):
    path = sigmf_pair(tmp_path, stored(TYPES[name]), datatype=name)
    (tmp_path / "a.bin").write_bytes(stored(TYPES[name]))
    assert_array_equal(read_all(path)[1], REAL + 0j)
    with open_recording(tmp_path / "a.bin", format=name) as recording:
        recording.seek(7)
        assert recording.read_into(out := np.full(9, 1j, np.complex64)) == 9
    assert_array_equal(out, REAL[7:16] + 0j)


def test_each_container_is_real_unless_the_format_pairs_its_values(containers):
    for path, paired in containers.items():
        recording, samples = read_all(path)
        assert recording.sample_type == f"r{paired[1:]}"
        assert_array_equal(samples, REAL + 0j)
        assert_array_equal(read_all(path, format=paired)[1], SIGNAL)


@pytest.mark.parametrize("format", [None, "rs16"])
def test_two_real_channels_are_refused_unless_they_are_i_and_q(tmp_path, format):
    sigmf = sigmf_pair(tmp_path, datatype="ri16_le", core_num_channels=2)
    vectors = made.meta_sink(tmp_path / "a.grmeta", is_complex=False)
    for path, paired in ((sigmf, "cs16"), (vectors, "cf32")):
        with pytest.raises(InputError, match=f"2 real-valued channels.*--format {paired}"):
            open_recording(path, format=format)
        assert_array_equal(read_all(path, format=paired)[1], SIGNAL)


def test_csv_of_i_and_q_is_not_real(tmp_path):
    (tmp_path / "a.csv").write_bytes(made.csv())
    with pytest.raises(InputError, match="CSV is read as I and Q"):
        open_recording(tmp_path / "a.csv", format="rf32")


def test_the_extension_rf64_names_no_sample_type(tmp_path):
    assert create_recording(tmp_path / "a.rf64", rate=1).sample_type == "cf32"


def head(samples, name, gain):
    return parse_type(name).encode(samples, gain)[0].tobytes()[:HEAD_BYTES]


@pytest.mark.parametrize("gain", [0.1, 1.0], ids=["quiet", "overloaded"])
def test_only_a_wrong_real_type_is_doubted(gain):
    samples = linear(1 << 14)
    for true, used in itertools.product(USUAL, USUAL):
        doubt = doubt_type(head(samples, true, gain), parse_type(used))
        assert (doubt.fitting[0] if doubt else None) == (None if true == used else true), used
