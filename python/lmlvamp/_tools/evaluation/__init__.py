# SPDX-License-Identifier: GPL-3.0-or-later
"""Simulated studies that set the recovery against the baselines."""
