# SPDX-License-Identifier: GPL-3.0-or-later
"""The recovery blocks: they load the model, and the C++ blocks do the rest."""

from collections.abc import Sequence
from typing import Any

import pmt

from .. import _native
from .._model import loading
from .._model.bands import BandLike
from .._model.contract import FRAME_SIZE
from .._model.loading import ModelName
from .._model.profile import Profile
from .._model.profile_tables import from_tables
from .._model.settings import FrontEndLike, checked, updated


class _Controls:
    """Setters that are safe while running. A refused value raises and changes nothing."""

    _settings: Any
    _update_settings: Any
    _status: Any
    _profile: Any
    _control_gain: Any
    _keep_up: Any
    _bypass: Any

    def configure(self, **changes: Any) -> None:
        """Changes several settings at once, by the names of their setters, and keeps the rest."""
        with checked():
            self._update_settings(lambda settings: updated(settings, **changes))

    def status(self) -> dict[str, Any]:
        """What the status port would send now."""
        return pmt.to_python(self._status())

    def profile(self) -> Profile | None:
        """The front end that was last learned and used, or None. It outlasts the overload."""
        tables = self._profile()
        return tables and from_tables(tables, self._settings().sample_rate)

    def set_radio_gains(self, gains_db: Sequence[float] | None) -> None:
        """Makes the "gain" port move a gr-soapy or gr-uhd source among these gains. None stops it.

        It starts from the middle one.
        """
        with checked():
            control = None
            if gains_db is not None:
                gains = sorted(gains_db)
                start = gains[len(gains) // 2] if gains else 0
                control = _native.gain_control(gains, start, None, None)
            self._control_gain(control)

    def set_keep_up(self, keep_up: bool) -> None:
        self._keep_up(bool(keep_up))

    def set_bypass(self, bypass: bool) -> None:
        """Gives the samples as they came, at the same delay. The gain port then avoids overload."""
        self._bypass(bool(bypass))

    def set_sample_rate(self, sample_rate: float) -> None:
        self.configure(sample_rate=sample_rate)

    def set_wanted(self, wanted: BandLike | None) -> None:
        self.configure(wanted=wanted)

    def set_interferers(self, interferers: Sequence[BandLike]) -> None:
        self.configure(interferers=interferers)

    def set_front_end(self, front_end: FrontEndLike) -> None:
        self.configure(front_end=front_end)

    def set_sat_level_dbfs(self, sat_level_dbfs: float | None) -> None:
        self.configure(sat_level_dbfs=sat_level_dbfs)

    def set_noise_dbfs(self, noise_dbfs: float | None) -> None:
        self.configure(noise_dbfs=noise_dbfs)

    def set_bits(self, bits: int | None) -> None:
        self.configure(bits=bits)

    def set_status_interval(self, status_interval: float) -> None:
        self.configure(status_interval=status_interval)


class recover_cc(_Controls, _native.recover_cc):
    """Undoes saturation in a complex stream, `delay()` samples later. What is left out is sensed.

    sample_rate: in Hz.
    wanted: (low, high) or (low, high, power_dbfs), in Hz from the centre. None restores the
        whole band.
    interferers: bands of the same form. Their power is that before saturation.
    front_end: "auto", "tanh", "clip", or a calibration profile or its path.
    sat_level_dbfs: the envelope's limit or the rail. 0 dBFS is amplitude 1.
    noise_dbfs, bits: the total input noise power, and the converter's resolution.
    model: "fast", "best", "paper", or the path of an exported model.
    reference: adds a second input for the interferer's own waveform.
    engine: "native" or "onnxruntime".
    remove_impulses: fills in the samples under clicks and pulses, wanted ones too.
    keep_up: for a live radio. It does less when it falls behind, and so loses no sample.
    """

    def __init__(
        self,
        sample_rate: float,
        wanted: BandLike | None = None,
        *,
        interferers: Sequence[BandLike] = (),
        front_end: FrontEndLike = "auto",
        sat_level_dbfs: float | None = None,
        noise_dbfs: float | None = None,
        bits: int | None = None,
        model: ModelName = "fast",
        reference: bool = False,
        engine: str = "native",
        threads: int = 1,
        keep_up: bool = False,
        remove_impulses: bool = False,
    ) -> None:
        settings = updated(
            _native.settings(),
            sample_rate=sample_rate,
            wanted=wanted,
            interferers=interferers,
            front_end=front_end,
            sat_level_dbfs=sat_level_dbfs,
            noise_dbfs=noise_dbfs,
            bits=bits,
        )
        with checked():
            super().__init__(settings, loading.load(model, engine), reference, threads)
        self.set_keep_up(keep_up)
        self.set_remove_impulses(remove_impulses)

    def set_remove_impulses(self, remove_impulses: bool) -> None:
        self._remove_impulses(bool(remove_impulses))


class recover_vcc(_Controls, _native.recover_vcc):
    """The paper's Algorithm 1 on vectors of `fft_size` time samples, with no delay.

    It takes the arguments of `recover_cc`, but for `remove_impulses`. The reference must already
    be aligned and scaled.
    """

    def __init__(
        self,
        sample_rate: float,
        wanted: BandLike | None = None,
        *,
        fft_size: int = FRAME_SIZE,
        model: ModelName = "fast",
        reference: bool = False,
        engine: str = "native",
        threads: int = 1,
        keep_up: bool = False,
        **stated: Any,
    ) -> None:
        settings = updated(_native.settings(), sample_rate=sample_rate, wanted=wanted, **stated)
        with checked():
            super().__init__(settings, loading.load(model, engine), reference, threads, fft_size)
        self.set_keep_up(keep_up)
