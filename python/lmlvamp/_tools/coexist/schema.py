# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads TOML tables into dataclasses, and names the key of every mistake."""

import difflib
import reprlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import MISSING, field, fields, is_dataclass
from typing import Any

from ..._base.errors import InputError
from ..._base.units import frequency, number, short

MAX_POINTS = 10_000

Reader = Callable[[Any], Any]


class PlanError(InputError):
    """A mistake in the plan, at `key`."""

    def __init__(self, key: str, cause: object) -> None:
        super().__init__(f"{key}: {cause}")
        self.key, self.cause = key, cause


def key(reader: Reader | type, default: Any = MISSING) -> Any:
    """A dataclass field. `reader` converts its value, or is the dataclass of a nested table."""
    return field(default=default, metadata={"reader": reader})


def numbered(name: str, at: int) -> str:
    """Of a table in an array: interferer, interferer[2], and so on."""
    return f"{name}[{at + 1}]" if at else name


@contextmanager
def _within(name: str) -> Iterator[None]:
    """Puts `name` ahead of the key of a mistake."""
    try:
        yield
    except PlanError as error:
        dot = "." * bool(name and error.key and not error.key.startswith("["))
        raise PlanError(name + dot + error.key, error.cause) from None
    except InputError as error:
        raise PlanError(name, error) from None


def read_table(kind: Any, table: Any) -> Any:
    if not isinstance(table, dict):
        raise InputError(f"must be a table, not {reprlib.repr(table)}")
    known = {entry.name: entry for entry in fields(kind)}
    values = {}
    for name, value in table.items():
        if name not in known:
            close = difflib.get_close_matches(name[:80].lower(), known, 1)
            cure = f"did you mean {close[0]}?" if close else f"use {', '.join(known)}"
            raise PlanError(reprlib.repr(name)[1:-1], f"there is no such key; {cure}")
        reader = known[name].metadata["reader"]
        with _within(name):
            values[name] = read_table(reader, value) if is_dataclass(reader) else reader(value)
    for name, entry in known.items():
        if name not in values and entry.default is MISSING:
            raise PlanError(name, "is missing")
    return kind(**values)


def tables(kind: type, most: int) -> Reader:
    """One table, or an array of them. Gives a tuple."""

    def read(value: Any) -> tuple[Any, ...]:
        entries = value if isinstance(value, list) else [value]
        if not 0 < len(entries) <= most:
            raise InputError(f"must have 1 to {most} tables")
        found = []
        for at, entry in enumerate(entries):
            with _within(numbered("", at)):
                found.append(read_table(kind, entry))
        return tuple(found)

    return read


def real(low: float, high: float, parse: Callable[[str], float] = number) -> Reader:
    """A number, or text such as "2.4M"."""

    def read(value: Any) -> float:
        if isinstance(value, str) and len(value) < 80:
            value = parse(value)
        if type(value) not in (int, float):
            raise InputError(f"must be a number, not {reprlib.repr(value)}")
        if not low <= value <= high:
            span = f"from {short(low)} to {short(high)}"
            raise InputError(f"must be {span}, not {reprlib.repr(value)}")
        return float(value) + 0.0  # never -0.0

    return read


def hertz(low: float, high: float) -> Reader:
    return real(low, high, frequency)


def whole(low: int, high: int) -> Reader:
    def read(value: Any) -> int:
        count = real(low, high)(value)
        if count % 1:
            raise InputError(f"must be a whole number, not {count:g}")
        return int(count)

    return read


def text(value: Any) -> str:
    if not isinstance(value, str):
        raise InputError(f"must be text in quotes, not {reprlib.repr(value)}")
    if not 0 < len(value.strip()) <= 1000:
        raise InputError("must have 1 to 1000 characters")
    if any(c < " " or "\x7f" <= c <= "\x9f" for c in value.strip()):
        raise InputError("holds a control character; write a path with \\ in single quotes")
    return value.strip()


def flag(value: Any) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"must be true or false, not {reprlib.repr(value)}")
    return value


def choice(*options: str) -> Reader:
    def read(value: Any) -> str:
        if (word := text(value).lower()) not in options:
            raise InputError(f"must be one of {', '.join(options)}, not {reprlib.repr(value)}")
        return word

    return read


def axis(low: float, high: float, kind: Callable[[float, float], Reader] = real) -> Reader:
    """A number, a list, or { from, to, step }. Gives the distinct values in rising order."""
    one = kind(low, high)

    def read(value: Any) -> tuple[float, ...]:
        if isinstance(value, dict):
            if set(value) != {"from", "to", "step"}:
                raise InputError("a range has the keys from, to and step, and no others")
            first, last = one(value["from"]), one(value["to"])
            step = kind(-1e12, 1e12)(value["step"])
            steps = (last - first) / step if step else -1
            if not 0 <= steps < MAX_POINTS:
                raise InputError(
                    f"a step of {step:g} does not lead from {first:g} to {last:g} "
                    f"within {MAX_POINTS} points"
                )
            value = [round(first + at * step, 6) for at in range(int(steps + 1e-9) + 1)]
        values = value if isinstance(value, list) else [value]
        if not values:
            raise InputError("is empty")
        return tuple(sorted({one(entry) for entry in values}))

    return read
