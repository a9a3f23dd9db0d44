# SPDX-License-Identifier: GPL-3.0-or-later
"""The list of signals, in words and as JSON."""

from dataclasses import dataclass
from typing import Any

from .._base.units import to_db
from .peaks import Peak
from .signals import GHOST, KINDS, Signal

HEADER = ("frequency", "width", "dBFS", "kind", "why")
_SHOWN = 12  # of each kind, strongest first


@dataclass(frozen=True)
class SignalTable:
    """`rate` and `centre` are in Hz, where they are known."""

    signals: list[Signal]
    rate: float | None
    centre: float | None

    def removed(self) -> int:
        """The ghosts that recovery takes at least half of."""
        return sum(each.kind == GHOST and each.lowered_db >= 3 for each in self.signals)

    def axis(self) -> tuple[float, float, str]:
        """The centre, the unit in Hz and the label, for a plot that reads as `place` does."""
        return (self.centre, 1e6, "MHz") if self.centre else (0.0, 1e3, "kHz from the centre")

    def place(self, offset: float) -> str:
        """Words for a frequency in Hz from the centre, or without a rate for a share of it."""
        if not self.rate:
            return f"{offset:+z.4f} of the rate"
        if self.centre:
            return f"{(self.centre + offset) / 1e6:.4f} MHz"
        return f"{offset / 1e3:+z.1f} kHz"

    def summary(self) -> str:
        counts = {kind: sum(each.kind == kind for each in self.signals) for kind in KINDS}
        words = ", ".join(f"{count} {kind}" for kind, count in counts.items() if count)
        left_out = f"; the strongest {_SHOWN} of each are listed" * (max(counts.values()) > _SHOWN)
        return words + left_out or "none stands out of the noise"

    def listed(self) -> list[Signal]:
        """Those that have a row, by frequency."""
        by_power = sorted(self.signals, key=lambda each: -each.peak.power)
        shown = {s for kind in KINDS for s in [s for s in by_power if s.kind == kind][:_SHOWN]}
        return [signal for signal in self.signals if signal in shown]

    def rows(self) -> list[tuple[str, ...]]:
        """Under `HEADER`."""
        return [self._row(signal) for signal in self.listed()]

    def _at(self, peak: Peak) -> str:
        return self.place(peak.centre * (self.rate or 1))

    def _row(self, signal: Signal) -> tuple[str, ...]:
        peak, why = signal.peak, [signal.reason]
        share = len(peak.bins) / peak.size
        width = f"{share * self.rate / 1e3:.1f} kHz" if self.rate else f"{share:.4f}"
        makers = [self._at(maker) + f" (x{k})" * bool(k) for k, maker in signal.made_by]
        if makers:
            verb = "made by" if signal.kind == GHOST else "in step with"
            why.insert(0, f"{verb} {' and '.join(makers)}")
        level = f"{to_db(peak.power):z.0f}"
        return self._at(peak), width, level, signal.kind, "; ".join(filter(None, why))

    def _hertz(self, peak: Peak) -> dict[str, float | None]:
        offset = peak.centre * self.rate if self.rate else None
        absolute = None if offset is None or self.centre is None else self.centre + offset
        return {"frequency_hz": absolute, "offset_hz": offset}

    def fields(self) -> list[dict[str, Any]]:
        return [
            {
                "kind": each.kind,
                **self._hertz(each.peak),
                "width_hz": self.rate and len(each.peak.bins) / each.peak.size * self.rate,
                "power_dbfs": to_db(each.peak.power),
                "lowered_db": each.lowered_db,
                "made_by": [self._hertz(p) | {"multiple": k or None} for k, p in each.made_by],
                "reason": each.reason,
            }
            for each in self.signals
        ]
