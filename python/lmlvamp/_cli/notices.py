# SPDX-License-Identifier: GPL-3.0-or-later
"""What `recover` says about sample types and levels: in its summary, and sooner if it runs live."""

import sys
import warnings

from .._blocks.status_log import percent
from .._recordings import SAME, Recording, Writer
from .._recordings.bypass import WORTH_DB, Bypass
from .._recordings.type_check import HEAD_BYTES, Doubt, doubt_type
from .printing import Rows


class Notices:
    """A live run may never reach its summary, so each fact is told once, when it is known."""

    def __init__(
        self, source: Recording, writer: Writer, bypass: Bypass | None, live: bool, one_sided: bool
    ) -> None:
        self._source, self._writer, self._bypass, self._live = source, writer, bypass, live
        self._could_keep_type = not (source.stored_as.real and one_sided)
        self._type_checked = self._told_headroom = False
        self.doubt: Doubt | None = None
        self._tell(f"writing {self._written_type()} to {writer.name}")

    @property
    def all_withheld(self) -> bool:
        """Whether the output is the input, whatever the recovery made of it."""
        return bool(self._bypass and self._bypass.withheld and not self._bypass.found_gain)

    def update(self, ended: bool = False) -> None:
        source, headroom = self._source, self._writer.headroom
        if not self._type_checked and (ended or len(source.head) == HEAD_BYTES):
            self._type_checked, self.doubt = True, doubt_type(source.head, source.stored_as)
            if self.doubt:
                warnings.warn(f"{source.name}: {self.doubt}", stacklevel=2)
        if headroom and headroom.most_db and not self._told_headroom:
            self._told_headroom = True
            self._tell("lowering the level while restored peaks need it; --headroom DB fixes it")

    def rows(self) -> Rows:
        writer, headroom = self._writer, self._writer.headroom
        rows = [("wrote", f"{writer.samples} samples to {writer.name}")]
        rows.append(("as", self._written_type()))
        if self._bypass and self._bypass.withheld:
            text = f"where no gain of {WORTH_DB:g} dB was found, to keep the level; floats get any"
            rows.append(("unchanged", text))
        if headroom and headroom.most_db:
            share = percent(headroom.lowered / max(writer.samples, 1))
            text = f"up to {headroom.most_db:.1f} dB for restored peaks, on {share} of the samples"
            rows.append(("headroom", text))
        elif writer.scale_db:
            rows.append(("scaled", f"by {writer.scale_db:.1f} dB to fit {writer.sample_type}"))
        return rows

    def _written_type(self) -> str:
        written, read = self._writer.sample_type, self._source.sample_type
        if written == read or not self._could_keep_type:
            return written
        return f"{written} (--output-format {SAME} would keep {read})"

    def _tell(self, text: str) -> None:
        if self._live:
            print(f"lmlvamp recover: {text}", file=sys.stderr, flush=True)
