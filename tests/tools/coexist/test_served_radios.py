# SPDX-License-Identifier: GPL-3.0-or-later
"""`lmlvamp serve` on Debian's SoapySDR drivers, over simulated radios."""

import numpy as np
import pytest
from serve_helpers import address_of, await_line, command, connected, from_cu8, started, take
from simulated_radios import AIRSPY, HACKRF, RTLSDR, SDRPLAY, Radios


@pytest.fixture
def radios(tmp_path_factory, tmp_path):
    return Radios(tmp_path_factory, tmp_path)


def ask(client, *commands):
    client.sendall(b"".join(command(*each) for each in commands))


def listen_until(client, holds):
    assert any(take(client, 20_000) and holds() for _ in range(3000))


@pytest.mark.parametrize("device", [RTLSDR, HACKRF], ids=["rtlsdr", "hackrf"])
def test_it_tunes_and_finds_a_gain_without_the_amplifier(radios, tmp_path, device):
    """The carrier reaches the rails at a gain of 46 dB, and the search begins at 30."""
    carrier = 0.005 * np.exp(2j * np.pi * 0.1 * np.arange(1000))
    carrier.astype(np.complex64).tofile(air := tmp_path / "air.cf32")
    env = radios.env | {"LMLVAMP_RADIO_AIR": str(air)}
    with started(device, env=env) as server, connected(address_of(server)) as client:
        settings = [(2, 2_000_000), (1, 145_000_000), (4, 900), (4, 0), (3, 0), (11, 1)]
        client.sendall(b"".join(command(*each) for each in settings))
        await_line(server, "cannot set the crystal to 1: the radio has no such setting")
        take(client, 2_000_000)  # some were taken at the highest gain
        assert any(abs(from_cu8(take(client, 400_000))).mean() > 0.5 for _ in range(100))
    assert "tuned 145000000" in radios.events()
    assert "amp_on" not in radios.events()


@pytest.mark.parametrize(
    ("device", "asked", "own"),
    [(RTLSDR, 500_000, 900_001), (HACKRF, 250_000, 1_000_000)],
    ids=["rtlsdr", "hackrf"],
)
def test_a_rate_that_the_radio_lacks_is_made_from_a_higher_one(
    radios, tmp_path, device, asked, own
):
    carrier = 0.1 * np.exp(2j * np.pi * 0.05 * np.arange(1000))
    carrier.astype(np.complex64).tofile(air := tmp_path / "air.cf32")
    env = radios.env | {"LMLVAMP_RADIO_AIR": str(air)}
    with started(device, "--gain=0", env=env) as server, connected(address_of(server)) as client:
        ask(client, (2, asked), (11, 1))
        await_line(server, "cannot set the crystal")
        heard = from_cu8(take(client, 800_000))[-8192:]
    cycles = np.fft.fftfreq(8192)[abs(np.fft.fft(heard)).argmax()]
    sent = 0.05 + 1 / 512  # the cable has a carrier error
    assert cycles == pytest.approx(sent * own / asked, abs=2e-4)


def test_a_retune_keeps_an_rtlsdrs_correction(radios):
    with started(RTLSDR, env=radios.env) as server, connected(address_of(server)) as client:
        ask(client, (5, 57), (1, 145_000_000), (1, 433_920_000), (11, 1))
        await_line(server, "cannot set the crystal")
    assert radios.events("ppm") == ["ppm 57"] and "tuned 433920000" in radios.events()


def test_an_airspy_gets_its_own_steps_and_rates_and_its_gain_rises(radios):
    with started(AIRSPY, env=radios.env) as server, connected(address_of(server)) as client:
        ask(client, (2, 2_400_000), (3, 1), (4, 300))
        listen_until(client, lambda: radios.events("stages")[-1:] == ["stages 6 1 10"])
        for asked, own in (3_000_000, 10_000_000), (2_400_000, 2_500_000):
            ask(client, (2, asked))
            listen_until(client, lambda own=own: radios.events("rate")[-1] == f"rate {own}")
        ask(client, (3, 0))
        listen_until(client, lambda: int(radios.events("stages")[-1].split()[1]) > 6)


def test_an_sdrplays_gain_runs_the_right_way_and_a_refused_one_is_a_warning(radios):
    with started(SDRPLAY, env=radios.env) as server, connected(address_of(server)) as client:
        ask(client, (3, 1), (4, 50))
        listen_until(client, lambda: radios.events("IFGR") == ["IFGR 54"])
        ask(client, (3, 0))
        listen_until(client, lambda: int(radios.events("IFGR")[-1].split()[1]) < 25)
        await_line(server, "the radio refused a gain")
        take(client, 2_000_000)
    assert not radios.events("RFGR")
