# SPDX-License-Identifier: GPL-3.0-or-later
"""Who sets the radio's gain: the client, the user, or the gain control."""

from collections.abc import Callable
from typing import Literal

from ... import _native
from .chain import Chain
from .protocol import CU8, Command
from .radio import Radio, Refused

Override = Literal["auto"] | float | None
_START_DB = 30.0  # where the search for the gain begins, if none was set


class Gain:
    """An `override` takes the place of what the client asks for.

    db: the radio's gain, if it was set. automatic: whether the gain control sets it.
    """

    def __init__(self, override: Override, warn: Callable[[str], None]) -> None:
        self.override, self._warn = override, warn
        self.db: float | None = None
        self.automatic = self._moved = False
        self._manual_db: float | None = None
        self._refused_db: set[float] = set()

    def attach(self, radio: Radio, chain: Chain) -> None:
        """Takes a new chain, or a radio that has come back."""
        self._radio, self._chain = radio, chain
        if self.automatic:
            self._start_control()

    def restore(self) -> None:
        """Puts the radio in the mode and at the gain that were asked for."""
        if isinstance(self.override, float):
            self._manual_db = self.override
        if self.override == "auto" or self.automatic:
            self._set_mode(automatic=True)
        elif self._manual_db is not None:
            self._set_mode(automatic=False)

    def forget_client(self) -> None:
        if self.override is None:
            self.automatic, self._manual_db = False, None
            self._chain.recovery.control_gain(None)

    @property
    def heard_db(self) -> float | None:
        """That of the samples which now arrive."""
        return self._chain.recovery.heard_gain_db() if self.automatic else self.db

    def ask_mode(self, automatic: bool) -> None:
        if self.override is None and not (automatic and self.automatic):
            self._set_mode(automatic)

    def ask(self, gain_db: float) -> None:
        if abs(gain_db) > 200:
            raise Refused("no radio has such a gain")
        if self.override is None:
            self._manual_db = gain_db
            if not self.automatic:
                self._set(gain_db)

    def steer(self) -> None:
        """Call it after each status."""
        if self._moved and self.heard_db == self.db:
            self._chain.refit()
            self._moved = False
        if (gain_db := self._chain.recovery.take_gain_request()) is None:
            return
        try:
            self._set(gain_db)
        except Refused as refusal:
            self._drop(gain_db, refusal)
            self._start_control()

    def _set(self, gain_db: float) -> None:
        self._radio.set_gain(gain_db)
        if self._radio.tunes:
            self.db, self._moved = gain_db, True

    def _drop(self, gain_db: float, refusal: Refused) -> None:
        if not self._refused_db:
            self._warn(f"the radio refused a gain of {gain_db:g} dB, so others are used: {refusal}")
        self._refused_db.add(gain_db)

    def _set_mode(self, automatic: bool) -> None:
        # A radio with no gain for us to steer is left to its own control.
        steers = automatic and bool(self._radio.gains_db)
        self._radio.obey(Command.MANUAL_GAIN, int(steers or not automatic))
        self.automatic = False
        self._chain.recovery.control_gain(None)
        if steers:
            self._radio.obey(Command.DIGITAL_AGC, 0)
            self._start_control()
        elif not automatic and self._manual_db is not None:
            self._set(self._manual_db)

    def _start_control(self) -> None:
        near = _START_DB if self.db is None else self.db
        control = None
        while not control and (gains := sorted({*self._radio.gains_db} - self._refused_db)):
            start = min(gains, key=lambda gain: abs(gain - near))
            try:
                self._set(start)
            except Refused as refusal:
                self._drop(start, refusal)
                continue
            # Most of a decimated band, and its peaks with it, never reaches the 8 bits.
            radio_rate, rate = self._chain.rates
            bits = CU8.width if radio_rate < 2 * rate else None
            control = _native.gain_control(gains, start, bits, self._radio.gain_delay)
        self.automatic = control is not None
        self._chain.recovery.control_gain(control)
