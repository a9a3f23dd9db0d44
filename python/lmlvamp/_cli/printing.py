# SPDX-License-Identifier: GPL-3.0-or-later
"""Prints summaries, and writes commands that a shell runs as they are."""

import argparse
import io
import shlex
import sys
from collections.abc import Iterable, Sequence
from itertools import zip_longest
from pathlib import Path
from typing import Any, TextIO

from .._base.html import printable
from .._base.units import short

Rows = list[tuple[str, str]]


def print_line(text: str, file: TextIO | None = None) -> None:
    """Names and metadata cannot move the terminal's cursor, or fail to encode."""
    file, line = file or sys.stdout, printable(text).replace("\n", " ")
    print(line.encode(file.encoding, "replace").decode(file.encoding), file=file, flush=True)


def print_rows(rows: Iterable[tuple[str, str]], file: TextIO | None = None) -> None:
    for label, text in rows:
        print_line(f"{label:11}{text}", file)


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """In columns, after an empty line. A row's last cell may run on, past any that it lacks."""
    lines = [header, *rows]
    columns = zip_longest(*(line[:-1] for line in lines), fillvalue="")
    widths = [*(max(map(len, column)) + 2 for column in columns), 0]
    print_line("")
    for line in lines:
        print_line("".join(map(str.ljust, line, widths)).rstrip())


def print_command(introduction: str, command: str) -> None:
    """A name's bytes are printed as they are on disk, even if they are not text."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="surrogateescape")
    print(f"\n{introduction}\n{command}", flush=True)


def given_options(args: argparse.Namespace, *left_out: str) -> dict[str, Any]:
    """The options that differ from their defaults. `configure` must have stored `parser`."""
    skipped = {"command", "run", "parser", *left_out}
    return {
        name: value
        for name, value in vars(args).items()
        if name not in skipped and value != args.parser.get_default(name)
    }


def shell_command(name: str, files: Sequence[str | Path], options: dict[str, Any]) -> str:
    """`options` are by argparse's names; True is a bare flag, and a list repeats its flag."""
    words = ["lmlvamp", name]
    words += [f"./{file}" if _is_flag(str(file)) else str(file) for file in files]
    for key, values in options.items():
        flag = f"--{key.replace('_', '-')}"
        for value in values if isinstance(values, list) else [values]:
            if value is True:
                words.append(flag)
                continue
            text = short(value, 15) if key in ("rate", "frequency") else str(value)
            words += [f"{flag}={text}"] if _is_flag(text) else [flag, text]
    return shlex.join(words)


def _is_flag(word: str) -> bool:
    return word.startswith("-") and word != "-"


def unused_stem(stem: str, *suffixes: str) -> str:
    """`stem`, with a number if need be, so that no suffix makes the name of an existing file."""
    stem = stem.encode(errors="surrogateescape")[-200:].decode(errors="ignore")
    chosen, count = stem, 1
    while any(Path(chosen + suffix).exists() for suffix in suffixes):
        count += 1
        chosen = f"{stem}-{count}"
    return chosen
