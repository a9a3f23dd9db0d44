# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads and writes the fields of a profile's JSON. docs/calibration.md describes the format."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from .._base.errors import InputError
from .baseband import BasebandTerms

FORMAT = "lmlvamp-profile"
VERSION = 3
MIXER_TERMS = ("second", "image", "offset")
_MAX_BYTES = 1 << 20
_FIRST_KEYS = ("format", "version", "sat_level", "sample_rate", "measurement", "curve")
# The version that brought each stage.
_STAGES = {"filter": 1, "equalizer": 1, "mixer": 2, "rails": 2, "baseband": 3}
_DECIMATOR = {"oversampling": 2, "converter": 2}


def pair_rows(values: np.ndarray | None) -> list[list[float]] | None:
    """Complex numbers as the file holds them."""
    return None if values is None else np.column_stack([values.real, values.imag]).tolist()


def baseband_pairs(terms: BasebandTerms | None) -> dict[str, list[float]] | None:
    if terms is None:
        return None
    pairs = np.array([terms.cubic, terms.quintic, (terms.skew.real, terms.skew.imag)], float)
    return dict(zip(terms._fields, pairs.tolist(), strict=True))


def encoded(fields: dict[str, Any]) -> bytes:
    """One key to a line, and one row to a line. It is version 2 if that can hold the fields."""
    fields = {"format": FORMAT, "version": VERSION} | fields
    if not fields["baseband"] and (fields["curve"] or fields["rails"]):
        fields["version"] = 2
        del fields["baseband"]
    lines = [f' "{key}": {json.dumps(value, allow_nan=False)}' for key, value in fields.items()]
    return ("{\n" + ",\n".join(lines).replace("], [", "],\n  [") + "\n}\n").encode()


def read(path: Path) -> dict[str, Any]:
    """The arguments of Profile, from a file of any version."""
    fields = _parsed(path)
    _check_keys(fields)
    rate, measurement = fields.get("sample_rate"), fields.get("measurement")
    has_stage = any(fields.get(key) is not None for key in ("mixer", "baseband", "rails"))
    no_curve = has_stage and fields.get("curve", []) is None
    return {
        "sat_level": _number(fields, "sat_level"),
        "curve": None if no_curve else _rows(fields, "curve", 3),
        "filter": _taps(fields, "filter"),
        "equalizer": _taps(fields, "equalizer"),
        "sample_rate": None if rate is None else _number(fields, "sample_rate"),
        "measurement": measurement if isinstance(measurement, dict) else {},
        "mixer": _mixer(fields.get("mixer")),
        "baseband": _baseband(fields.get("baseband")),
        "rails": None if fields.get("rails") is None else _numbers(fields["rails"], "rails", 4),
        "oversampling": _number({"oversampling": 1.0} | fields, "oversampling"),
        "converter": fields.get("converter", "iq"),
    }


def _parsed(path: Path) -> dict[str, Any]:
    with path.open("rb") as file:
        data = file.read(_MAX_BYTES + 1)
    not_a_profile = "not a profile from `lmlvamp calibrate`"
    if len(data) > _MAX_BYTES:
        raise InputError(f"{not_a_profile}: it is larger than 1 MiB")
    try:
        # Only free text can hold a byte that is not ASCII, and nothing depends on that text.
        text = data.decode(json.detect_encoding(data), errors="replace")
        fields = json.loads(text, parse_int=float)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{not_a_profile}, or damaged: {error}") from None
    if not isinstance(fields, dict) or fields.get("format") != FORMAT:
        raise InputError(f'{not_a_profile}: it lacks "format": "{FORMAT}"')
    return fields


def _check_keys(fields: dict[str, Any]) -> None:
    """A lost or misspelt key must not read as a front end without that stage."""
    version = _number(fields, "version")
    if version not in range(1, VERSION + 1):
        cure = "update gr-lmlvamp" if version > VERSION else "calibrate again"
        raise InputError(f"the profile is version {version:g} and we read 1 to {VERSION}; {cure}")
    stages = [key for key, since in _STAGES.items() if since <= version]
    for key in stages:
        if key not in fields:
            raise InputError(f"{key} is missing; write null if there is none")
    for key in sorted(fields.keys() - {*_FIRST_KEYS, *stages}):
        if (since := (_STAGES | _DECIMATOR).get(key, 1)) > version:
            raise InputError(f'{key} needs "version": {since}')
        if version > 1 and key not in _DECIMATOR:
            raise InputError(f"{key[:40]!r} is not a key of a profile; notes go in measurement")


def _is_number(value: object) -> bool:
    return isinstance(value, float) and bool(np.isfinite(value))


def _number(fields: dict[str, Any], key: str) -> float:
    if not _is_number(fields.get(key)):
        raise InputError(f"{key} must be a finite number, without quotes")
    return fields[key]


def _numbers(row: object, name: str, width: int) -> np.ndarray:
    if not isinstance(row, list) or len(row) != width or not all(map(_is_number, row)):
        raise InputError(f"{name} must hold {width} finite numbers")
    return np.array(row)


def _rows(fields: dict[str, Any], key: str, width: int) -> np.ndarray:
    rows = fields.get(key)
    if not isinstance(rows, list):
        raise InputError(f"{key} must be a list of rows")
    found = [_numbers(row, f"row {count} of {key}", width) for count, row in enumerate(rows, 1)]
    return np.reshape(found, (-1, width))


def _taps(fields: dict[str, Any], key: str) -> np.ndarray | None:
    return None if fields[key] is None else _rows(fields, key, 2) @ [1, 1j]


def _pairs(terms: object, stage: str, keys: tuple[str, ...]) -> np.ndarray:
    if not isinstance(terms, dict) or set(terms) != set(keys):
        raise InputError(f"{stage} must be null, or have just the keys {', '.join(keys)}")
    return np.array([_numbers(terms[key], f"the {stage}'s {key}", 2) for key in keys])


def _mixer(terms: object) -> np.ndarray | None:
    return None if terms is None else _pairs(terms, "mixer", MIXER_TERMS) @ [1, 1j]


def _baseband(terms: object) -> BasebandTerms | None:
    if terms is None:
        return None
    cubic, quintic, skew = _pairs(terms, "baseband", BasebandTerms._fields).tolist()
    return BasebandTerms(tuple(cubic), tuple(quintic), complex(*skew))
