# SPDX-License-Identifier: GPL-3.0-or-later
import pytest
from gnuradio import lmlvamp
from gnuradio.lmlvamp._model.bands import to_band

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
ISM = 433.92e6


@pytest.mark.parametrize(
    ("text", "rate", "centre", "band"),
    [
        ("-20kHz:30 kHz@-20 dBFS", 250e3, None, (-20e3, 30e3, -20)),
        ("433.9MHz:433.95MHz", 250e3, ISM, (-20e3, 30e3)),
        ("433.9:433.95MHz", 250e3, ISM, (-20e3, 30e3)),
        ("433.9:433.95M", 250e3, ISM, (-20e3, 30e3)),
        ("433.795M:0.434045GHz", 250e3, ISM, (-125e3, 125e3)),
        ("433900000:433950000", 250e3, ISM, (-20e3, 30e3)),
        ("-3:-1MHz", 10e6, None, (-3e6, -1e6)),
        ("50:100kHz", 250e3, None, (50e3, 100e3)),
        ("300:3kHz", 48e3, None, (300, 3e3)),
        ("50:100k", 250e3, None, (50, 100e3)),
        ("-0.3:-0.1", 1, None, (-0.3, -0.1)),
        ("0.1:0.1001", 1, None, (0.1, 0.1001)),
        ("-3:-1", 10, None, (-3, -1)),
        ("600:800", 250e3, ISM, (600, 800)),
        ("0:1000", 20e6, None, (0, 1000)),
        ("100000:100000.5", 2.4e6, None, (1e5, 100_000.5)),
        ("433.9Hz:433.95Hz", 250e3, ISM, (433.9, 433.95)),
    ],
)
def test_what_text_means(text, rate, centre, band):
    assert to_band(text, rate, centre) == lmlvamp.Band(*band)


@pytest.mark.parametrize(
    ("text", "rate", "centre", "meaning"),
    [
        ("433.9:433.95", 250e3, ISM, "433.9M:433.95M"),
        ("433.9:433.95@-20", 2.4e6, None, "433.9M:433.95M"),
        ("433.9:433.95", 48e3, None, "433.9M:433.95M"),
        ("433900:433950", 250e3, ISM, "433.9M:433.95M"),
        ("2.401:2.403", 20e6, 2.405e9, "2.401G:2.403G"),
        ("14040:14060", 48e3, 14.053e6, "14.04M:14.06M"),
        ("-20:30", 250e3, ISM, "-20k:30k"),
        ("-3:-1", 10e6, None, "-3M:-1M"),
        ("-0.3:-0.1", 250e3, None, "-75k:-25k"),
    ],
)
def test_a_missing_unit_is_refused_with_the_likely_meaning(text, rate, centre, meaning):
    with pytest.raises(lmlvamp.InputError, match=f"did you mean .*{meaning}"):
        to_band(text, rate, centre)


def test_a_narrow_channel_is_taken_with_a_warning():
    with pytest.warns(UserWarning, match="did you mean 600k:800k"):
        assert to_band("600:800", 2.4e6, ISM) == lmlvamp.Band(600, 800)


def test_numbers_that_make_no_sense_in_hertz_get_a_warning():
    with pytest.warns(UserWarning, match="only 0.05 Hz wide"):
        lmlvamp.recover_cc(250e3, (433.9, 433.95))
    lmlvamp.recover_cc(1, (-0.3, -0.1))


def test_an_absolute_band_is_refused_in_its_own_terms():
    with pytest.raises(lmlvamp.InputError, match=r"outside the sampled band, 433\.795M:434\.045M"):
        to_band("434.5M:434.6M", 250e3, ISM)


def test_an_absolute_band_needs_the_centre():
    with pytest.raises(lmlvamp.InputError, match="centre is unknown.*--frequency"):
        to_band("433.9M:433.95M", 250e3)


def test_the_blocks_read_text_against_the_rate_that_comes_with_it():
    block = lmlvamp.recover_cc(250e3, "-20:30kHz")
    for change in ({"wanted": "-0.3:-0.1"}, {"interferers": ["433.9:433.95"]}):
        with pytest.raises(lmlvamp.InputError, match="did you mean"):
            block.configure(**change)
    block.configure(wanted="-0.3:-0.1", sample_rate=1)
