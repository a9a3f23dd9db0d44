# SPDX-License-Identifier: GPL-3.0-or-later
"""Inspection, calibration and reports."""
