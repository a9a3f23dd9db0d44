# SPDX-License-Identifier: GPL-3.0-or-later
"""A learned front end in a data sheet's terms, over no more than the drive that was seen."""

from typing import Any

import numpy as np

from .._base.units import from_db, to_db
from .._model.profile import Profile

Rows = list[tuple[str, str]]
_HIDDEN_SLOPE = 0.06  # past this, the output no longer tells the drive
_SHOWN_DB = 30  # the range of drive that is drawn, below the largest
# Learning finds products up to about this level in stages that have none.
_FAINTEST_DBC = -50
_FAINTEST_IMAGE_DBC = -35  # beside rails, it has found an image of -42 dBc where there was none
_PHASES = 2 * np.pi * np.arange(256) / 256


def has_rails(status: dict[str, Any], learned: Profile | None) -> bool:
    """Whether the front end that a status names clips I and Q apart."""
    if status["front_end"] == "learned":
        return learned is not None and learned.rails is not None
    return bool(status["front_end"] == "clip")


class Characteristic:
    """Of a profile from a block. Levels are in dBFS, and a figure that was not seen is None.

    drive_dbfs, gain_db, phase_deg: the amplifier's curves, float (n,), up to the largest drive.
    tone_dbfs: each tone of the test for IP3. Together they peak at P1dB or the largest drive.
    """

    def __init__(self, profile: Profile) -> None:
        self._profile = profile
        level, peak = profile.sat_level, from_db(profile.measurement["peak_dbfs"] / 2)
        drive = np.linspace(0, 8, 8001)
        output = profile.amplitude(drive)
        shown = (level * output <= peak) & (np.gradient(output, drive) > _HIDDEN_SLOPE)
        top = level * drive[max(np.count_nonzero(np.logical_and.accumulate(shown)) - 1, 1)]
        self.drive_dbfs = 2 * to_db(top) + np.linspace(-_SHOWN_DB, 0, 1501)
        gain = self._gain(10 ** (self.drive_dbfs / 20))
        self.gain_db, self.phase_deg = 20 * np.log10(abs(gain)), np.angle(gain, deg=True)
        compressed = self.drive_dbfs[self.gain_db <= -1]
        self.p1db_dbfs = float(compressed[0]) if len(compressed) else None
        self.tone_dbfs = float(min([*compressed[:1], self.drive_dbfs[-1]])) - to_db(4)
        self.ip3_dbfs = self._ip3()

    def _gain(self, amplitude: np.ndarray) -> np.ndarray:
        drive = np.maximum(amplitude / self._profile.sat_level, 1e-9)
        return self._profile.amplitude(drive) / drive * np.exp(1j * self._profile.phase(drive))

    def _ip3(self) -> float | None:
        beat = 2 * np.cos(_PHASES)
        output = beat * self._gain(abs(beat) * from_db(self.tone_dbfs / 2))
        product_dbc = 2 * to_db(abs(np.mean(output * np.cos(3 * _PHASES))))
        return self.tone_dbfs - product_dbc / 2 if product_dbc > _FAINTEST_DBC else None

    def rows(self) -> Rows:
        """A label and its text for each stage."""
        profile, rows = self._profile, []
        if profile.curve is not None:
            top = f"{self.drive_dbfs[-1]:z.1f} dBFS"
            p1db, ip3 = f"not reached at {top}", "too high to be seen at this drive"
            if self.p1db_dbfs is not None:
                p1db = f"{self.p1db_dbfs:z.1f} dBFS at the input (estimated)"
            if self.ip3_dbfs is not None:
                tones = f"two tones of {self.tone_dbfs:z.1f} dBFS"
                ip3 = f"{self.ip3_dbfs:z.1f} dBFS at the input, for {tones} (estimated)"
            turn = f"{self.phase_deg[-1]:+z.1f} degrees at {top} (estimated)"
            rows.append(("curve", f"seen up to {top} at the input"))
            rows += [("P1dB", p1db), ("IP3", ip3), ("AM/PM", turn)]
        if profile.mixer is not None:
            second_db, image_db, _ = (2 * to_db(abs(term)) for term in profile.mixer)
            if second_db + self.tone_dbfs > _FAINTEST_DBC:
                rows.append(("IP2", f"{-second_db:z.1f} dBFS (estimated)"))
            limits = profile.curve is not None or profile.rails is not None
            if image_db > (_FAINTEST_IMAGE_DBC if limits else _FAINTEST_DBC):
                rows.append(("image", f"{-image_db:.0f} dB down (estimated)"))
        if (terms := profile.baseband) is not None:
            if 2 * to_db(np.pi * abs(terms.skew)) > _FAINTEST_DBC:  # its image at the band's edge
                rows.append(("I/Q skew", f"{2 * abs(terms.skew):.3f} samples (estimated)"))
            inverse_ip3_db = to_db(3 / 4 * float(np.mean(np.abs(terms.cubic))))
            if 2 * (self.tone_dbfs + inverse_ip3_db) > _FAINTEST_DBC:
                rows.append(("baseband", f"IP3 {-inverse_ip3_db:z.1f} dBFS (estimated)"))
        if profile.rails is not None:
            rows.append(("rails", f"{2 * to_db(profile.limit):z.2f} dBFS (estimated)"))
        if profile.oversampling > 1:
            speed = f"modelled at {profile.oversampling} times the rate"
            rows.append(("filter", f"one follows the limiter, which is {speed}"))
        return rows

    def draw(self, figure: Any) -> None:
        """AM/AM and AM/PM, side by side."""
        drive = self.drive_dbfs
        amplitude, phase = figure.subplots(1, 2)
        amplitude.plot(drive, drive, "--", color="0.6", linewidth=1, label="linear")
        label = "no amplifier seen" if self._profile.curve is None else "learned"
        amplitude.plot(drive, drive + self.gain_db, "C0", label=label)
        if (p1db := self.p1db_dbfs) is not None:
            amplitude.plot(p1db, p1db - 1, "C3o", label="1 dB compression")
        if self._profile.rails is not None:
            rails = 2 * to_db(self._profile.limit)
            amplitude.axhline(rails, color="k", linestyle=":", label="rails of I and Q")
        amplitude.set(title="AM/AM", ylabel="output (dBFS)")
        amplitude.legend(loc="lower right")
        phase.plot(drive, self.phase_deg, "C0")
        turns = self.phase_deg  # the margin keeps a flat line from showing its rounding
        phase.set(title="AM/PM", ylabel="degrees", ylim=(turns.min() - 2, turns.max() + 2))
        for panel in (amplitude, phase):
            panel.set_xlabel("input (dBFS)")
            panel.grid(alpha=0.3)
