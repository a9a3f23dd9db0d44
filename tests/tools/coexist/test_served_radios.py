# SPDX-License-Identifier: GPL-3.0-or-later
"""`lmlvamp serve` on Debian's SoapySDR drivers, over simulated radios."""

import numpy as np
import pytest
from serve_helpers import address_of, await_line, command, connected, from_cu8, started, take
from simulated_radios import HACKRF, RTLSDR, Radios


@pytest.mark.parametrize("device", [RTLSDR, HACKRF], ids=["rtlsdr", "hackrf"])
def test_it_tunes_and_finds_a_gain_without_the_amplifier(tmp_path_factory, tmp_path, device):
    """The carrier reaches the rails at a gain of 46 dB, and the search begins at 30."""
    carrier = 0.005 * np.exp(2j * np.pi * 0.1 * np.arange(1000))
    carrier.astype(np.complex64).tofile(air := tmp_path / "air.cf32")
    radios = Radios(tmp_path_factory, tmp_path)
    env = radios.env | {"LMLVAMP_RADIO_AIR": str(air)}
    with started(device, env=env) as server, connected(address_of(server)) as client:
        settings = [(2, 2_000_000), (1, 145_000_000), (4, 900), (4, 0), (3, 0), (11, 1)]
        client.sendall(b"".join(command(*each) for each in settings))
        await_line(server, "cannot set the crystal to 1: the radio has no such setting")
        take(client, 2_000_000)  # some were taken at the highest gain
        assert any(abs(from_cu8(take(client, 400_000))).mean() > 0.5 for _ in range(100))
    assert "tuned 145000000" in radios.events()
    assert "amp_on" not in radios.events()
