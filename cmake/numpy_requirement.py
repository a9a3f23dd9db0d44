# SPDX-License-Identifier: GPL-3.0-or-later
"""Holds pip to the NumPy that GNU Radio was built for, which only the build machine knows."""

import runpy
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

_DOCTOR = Path(__file__).resolve().parents[1] / "python" / "lmlvamp" / "_cli" / "doctor.py"


def requirement() -> str:
    # pip's build environment hides GNU Radio, and a venv may already hold the wrong NumPy.
    python = getattr(sys, "_base_executable", sys.executable)
    return runpy.run_path(str(_DOCTOR))["numpy_requirement"](python, "-I")


def dynamic_metadata(settings: Mapping[str, Any], project: Mapping[str, Any]) -> dict[str, Any]:
    return {"dependencies": [requirement(), *settings["others"]]}


def dynamic_wheel(settings: Mapping[str, Any]) -> dict[str, bool]:
    """A source archive must not carry one machine's answer to another."""
    return {"dependencies": True}


if __name__ == "__main__":
    print(requirement())
