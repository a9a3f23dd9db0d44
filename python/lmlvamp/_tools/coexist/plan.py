# SPDX-License-Identifier: GPL-3.0-or-later
"""The keys of a plan. docs/bench-tests.md describes each."""

import itertools
import re
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

from ..._base.errors import InputError
from ..._model.decimator import CONVERTERS, MAX_OVERSAMPLING
from ..._simulation.impulses import PULSED
from ..._simulation.nr import BLOCK, Numerology
from ..._simulation.waveforms import KINDS
from .schema import axis, choice, flag, hertz, key, numbered, real, tables, text, whole

VERSION = 4
MAX_CAPTURE = 1 << 25  # samples
BACKENDS = ("simulated", "soapy", "zeromq")
BITS_PER_SYMBOL = {"qpsk": 2, "16qam": 4, "64qam": 6, "256qam": 8}
ROLL_OFF = 0.35
SKIRT = 0.1  # the share of a channel in which its filter falls
TONE, NR = "tone", "nr"
TEST_LINK_KEYS = "modulation", "payload_bytes", "packets"

_HERTZ, _GAIN, _LEVEL = hertz(-1e10, 1e10), real(-100, 130), real(-160, 100)


def _device(value: Any) -> str:
    # Without a driver, SoapySDR would probe with all of them, the networked ones included.
    pairs = [pair.partition("=") for pair in text(value).split(",")]
    if not {name.strip(): setting.strip() for name, _, setting in pairs}.get("driver"):
        raise InputError('must name its driver, as in "driver=hackrf"')
    return text(value)


def _address(value: Any) -> str:
    match = re.fullmatch(r"tcp://[\w.-]+:([0-9]{1,5})", text(value), re.ASCII)
    if not match or not 0 < int(match[1]) < 65536:
        raise InputError("must have the form tcp://HOST:PORT")
    return text(value)


def _command(value: Any) -> tuple[str, ...]:
    if not (isinstance(value, list) and value and all(isinstance(word, str) for word in value)):
        raise InputError(
            'must be a list of arguments, each in quotes, as in ["rtl_433", "-r", "{input}"]; '
            "no shell reads it"
        )
    if any("\0" in word for word in value):
        raise InputError("holds a null character")
    return tuple(value)


def _pattern(value: Any) -> str:
    text(value)
    try:
        return re.compile(value).pattern
    except (re.error, RecursionError, OverflowError) as error:
        raise InputError(f"is not a regular expression: {error}") from None


def channel_width(numerology: Numerology) -> float:
    """In Hz. The subcarriers lie where its filter is flat."""
    return (BLOCK * numerology.resource_blocks + 1) * numerology.spacing_hz / (1 - SKIRT)


class Point(NamedTuple):
    """The interferer's power over the wanted signal's, its offset from it, and the gain.

    With no interferer, the first is how far the wanted signal itself is raised.
    """

    interferer_db: float
    offset_hz: float
    rx_gain_db: float


@dataclass(frozen=True, kw_only=True)
class Source:
    """The keys of a signal that may be a recording, or NR's OFDM."""

    bandwidth_hz: float | None = key(hertz(1e-3, 1e10), None)
    recording: str | None = key(text, None)
    format: str | None = key(text, None)
    sample_rate: float | None = key(hertz(1, 1e10), None)
    subcarrier_spacing_hz: float | None = key(hertz(1, 1e10), None)
    resource_blocks: int | None = key(whole(1, 275), None)


@dataclass(frozen=True, kw_only=True)
class Wanted(Source):
    power_dbfs: float = key(real(-120, 0), None)  # load_plan sets it, if power_dbm is given
    power_dbm: float | None = key(_LEVEL, None)
    waveform: str = key(choice("single-carrier", NR), "single-carrier")
    centre_hz: float = key(_HERTZ, 0.0)
    samples_per_symbol: int = key(whole(2, 256), 8)
    modulation: str = key(choice(*BITS_PER_SYMBOL), "qpsk")
    payload_bytes: int = key(whole(1, 4096), 16)
    packets: int = key(whole(1, 100_000), 100)


@dataclass(frozen=True, kw_only=True)
class Decoder:
    command: tuple[str, ...] = key(_command)
    format: str = key(choice("cf32", "cs16", "cs8", "cu8"), "cf32")
    match: str = key(_pattern, r"\S.*")
    folder: str = key(text, ".")
    timeout_s: float = key(real(0.01, 3600), 30.0)


@dataclass(frozen=True, kw_only=True)
class Interferer(Source):
    waveform: str | None = key(choice(*KINDS, *PULSED, TONE, NR), None)
    modulation: str | None = key(choice(*BITS_PER_SYMBOL), None)
    pulse_s: float | None = key(real(1e-9, 10), None)
    period_s: float | None = key(real(1e-9, 10), None)
    relative_db: float = key(real(-120, 120), 0.0)
    offset_factor: float = key(real(-100, 100), 1.0)
    shift_hz: float = key(_HERTZ, 0.0)

    def offset(self, swept_hz: float) -> float:
        """In Hz from the wanted signal, at an offset of the sweep."""
        return self.offset_factor * swept_hz + self.shift_hz


@dataclass(frozen=True, kw_only=True)
class Sweep:
    # load_plan sets the first from whichever of the next three is given in its place.
    interferer_db: tuple[float, ...] = key(axis(-60, 120), None)
    interferer_dbm: tuple[float, ...] | None = key(axis(-160, 100), None)
    wanted_db: tuple[float, ...] | None = key(axis(-60, 120), None)
    wanted_dbm: tuple[float, ...] | None = key(axis(-160, 100), None)
    offset_hz: tuple[float, ...] = key(axis(-1e10, 1e10, hertz), (0.0,))
    rx_gain_db: tuple[float, ...] = key(axis(-100, 130))

    def points(self) -> list[Point]:
        """In the order of measurement: the weakest interferer comes first."""
        axes = self.interferer_db, self.offset_hz, self.rx_gain_db
        return [Point(*values) for values in itertools.product(*axes)]


@dataclass(frozen=True, kw_only=True)
class Recovery:
    model: str = key(text, "best")
    front_end: str = key(text, "auto")
    sat_level_dbfs: float | None = key(_LEVEL, None)
    bits: int | None = key(whole(2, 32), None)
    known_interferer: bool = key(flag, False)
    remove_impulses: bool = key(flag, False)


@dataclass(frozen=True, kw_only=True)
class Limits:
    packet_error_rate: float = key(real(0, 0.99), 0.1)
    rx_gain_db: float | None = key(_GAIN, None)
    min_tolerance_db: float | None = key(real(-60, 120), None)
    min_tolerance_dbm: float | None = key(_LEVEL, None)
    min_gained_db: float | None = key(real(-100, 100), None)
    min_gained_at_best_gain_db: float | None = key(real(-100, 100), None)
    max_invalid_points: int = key(whole(0, 10_000), 0)
    max_worse_points: int | None = key(whole(0, 10_000), None)


@dataclass(frozen=True, kw_only=True)
class Radio:
    frequency_hz: float = key(hertz(1, 1e12))
    tx_gain_db: float = key(_GAIN)
    max_tx_gain_db: float = key(_GAIN)
    tx_amplifier: bool = key(flag, False)
    rx_amplifier: bool = key(flag, False)
    max_tx_power_dbm: float | None = key(_LEVEL, None)
    attenuation_db: float | None = key(real(-100, 200), None)
    max_rx_input_dbm: float | None = key(_LEVEL, None)
    latency_s: float | None = key(real(0, 10), None)
    timeout_s: float = key(real(0.01, 60), 2.0)


@dataclass(frozen=True, kw_only=True)
class Simulated:
    front_end: str = key(text, "tanh")
    sat_level_dbfs: float = key(real(-60, 20), 0.0)
    ip3_dbfs: float | None = key(real(-60, 100), None)
    smoothness: float = key(real(0.5, 100), 2.0)
    am_pm_deg: float = key(real(-180, 180), 0.0)
    ip2_dbfs: float | None = key(real(-60, 100), None)
    image_rejection_db: float | None = key(real(0, 200), None)
    dc_offset_dbfs: float | None = key(_LEVEL, None)
    iq_skew_samples: float | None = key(real(-1, 1), None)
    baseband_ip3_dbfs: float | None = key(real(-60, 100), None)
    rails_dbfs: float | None = key(real(-60, 20), None)
    oversampling: int | None = key(whole(1, MAX_OVERSAMPLING), None)
    converter: str | None = key(choice(*CONVERTERS), None)
    bits: int | None = key(whole(2, 24), None)
    path_loss_db: float = key(real(-100, 200), 0.0)
    full_scale_dbm: float | None = key(_LEVEL, None)
    noise_figure_db: float | None = key(real(0, 100), None)
    noise_dbfs: float = key(_LEVEL, -80.0)
    output_noise_dbfs: float = key(_LEVEL, -50.0)
    frequency_error_hz: float = key(_HERTZ, 0.0)
    clock_error_ppm: float = key(real(-100, 100), 0.0)
    delay_samples: float = key(real(0, 1e6), 0.0)


@dataclass(frozen=True, kw_only=True)
class Soapy:
    receiver: str = key(_device)
    transmitter: str = key(_device)
    rx_channel: int = key(whole(0, 63), 0)
    tx_channel: int = key(whole(0, 63), 0)
    rx_antenna: str | None = key(text, None)
    tx_antenna: str | None = key(text, None)


@dataclass(frozen=True, kw_only=True)
class ZeroMq:
    transmit: str = key(_address)
    receive: str = key(_address)
    control: str = key(_address)


@dataclass(frozen=True, kw_only=True)
class Plan:
    version: int = key(whole(1, VERSION))
    name: str = key(text, "")
    backend: str = key(choice(*BACKENDS), "simulated")
    sample_rate: float = key(hertz(1e3, 1e10))
    seed: int = key(whole(0, 2**32), 0)
    wanted: Wanted = key(Wanted)
    decoder: Decoder = key(Decoder, None)  # there if the wanted signal is a recording
    interferer: tuple[Interferer, ...] = key(tables(Interferer, most=16), ())
    sweep: Sweep = key(Sweep)
    recovery: Recovery = key(Recovery, Recovery())
    limits: Limits = key(Limits, Limits())
    simulated: Simulated = key(Simulated, Simulated())
    radio: Radio = key(Radio, None)  # these three are there if the back end needs them
    soapy: Soapy = key(Soapy, None)
    zeromq: ZeroMq = key(ZeroMq, None)

    @property
    def symbol_rate(self) -> float:
        return self.sample_rate / self.wanted.samples_per_symbol

    @property
    def symbol_width(self) -> float:
        """In Hz, of the markers and the test link."""
        return self.symbol_rate * (1 + ROLL_OFF)

    @property
    def wanted_band(self) -> tuple[float, float]:
        """Its edges in Hz from the tuned frequency."""
        half = (self.wanted.bandwidth_hz or self.symbol_width) / 2
        if self.wanted.waveform == NR:
            half = channel_width(self.numerology(self.wanted)) / 2
        return self.wanted.centre_hz - half, self.wanted.centre_hz + half

    @property
    def interferers(self) -> dict[str, Interferer]:
        """By the names that messages give them."""
        return {numbered("interferer", at): each for at, each in enumerate(self.interferer)}

    @property
    def swept(self) -> str:
        """The name, in the results, of the first value of a point."""
        return "interferer_db" if self.interferer else "wanted_db"

    def numerology(self, source: Source) -> Numerology:
        """An interferer takes the wanted signal's for what it leaves out."""
        spacing = source.subcarrier_spacing_hz or self.wanted.subcarrier_spacing_hz or 15e3
        blocks = source.resource_blocks or self.wanted.resource_blocks or 25
        return Numerology(round(self.sample_rate / spacing), spacing, blocks)

    def tables(self) -> dict[str, Any]:
        """The tables that this plan's run uses, by name."""
        bench = ["simulated"] if self.backend == "simulated" else ["radio", self.backend]
        found = {"wanted": self.wanted, "decoder": self.decoder, **self.interferers}
        found |= {name: getattr(self, name) for name in ("sweep", "recovery", "limits", *bench)}
        return {name: table for name, table in found.items() if table}

    def as_dict(self) -> dict[str, Any]:
        """`interferer` is the first of `interferers`, for scripts that know only one."""
        found = asdict(self)
        if self.wanted.recording:
            found["wanted"] |= dict.fromkeys(TEST_LINK_KEYS)
        if not self.interferer:
            found["sweep"] |= {"interferer_db": None, "wanted_db": self.sweep.interferer_db}
        every = found["interferer"]
        return found | {"interferer": every[0] if every else None, "interferers": every}

    def settings(self) -> dict[str, Any]:
        """The keys that this plan's run uses, as "wanted.power_dbfs", with their values."""
        names = "version", "name", "backend", "sample_rate", "seed"
        found = {name: getattr(self, name) for name in names}
        for name, table in self.tables().items():
            found |= {f"{name}.{key}": value for key, value in asdict(table).items()}
        for name in TEST_LINK_KEYS if self.wanted.recording else ():
            del found[f"wanted.{name}"]
        if not self.interferer:
            found["sweep.wanted_db"] = found.pop("sweep.interferer_db")
        return found
