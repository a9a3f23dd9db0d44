# SPDX-License-Identifier: GPL-3.0-or-later
"""The gains that radios really have. Their drivers read back whatever was asked for."""

R820T_DB = (
    *(0.0, 0.9, 1.4, 2.7, 3.7, 7.7, 8.7, 12.5, 14.4, 15.7, 16.6, 19.7, 20.7, 22.9, 25.4),
    *(28.0, 29.7, 32.8, 33.8, 36.4, 37.2, 38.6, 40.2, 42.1, 43.4, 43.9, 44.5, 48.0, 49.6),
)
# SoapySDR's driver drops the fraction, which puts two of them out of reach.
_SOAPY_R820T_DB = tuple(gain for gain in R820T_DB if gain not in (0.9, 43.9))
# By SoapySDR's driver or hardware key, then by stage.
RX_GAIN_STEPS_DB: dict[str, dict[str, tuple[float, ...]]] = {
    "HackRF": {"LNA": tuple(range(0, 41, 8)), "VGA": tuple(range(0, 63, 2))},
    "R820T": {"TUNER": _SOAPY_R820T_DB},
    "R828D": {"TUNER": _SOAPY_R820T_DB},
}
