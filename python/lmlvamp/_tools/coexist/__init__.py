# SPDX-License-Identifier: GPL-3.0-or-later
"""Coexistence tests: a plan in, blocker tolerance out. docs/bench-tests.md is the manual."""
