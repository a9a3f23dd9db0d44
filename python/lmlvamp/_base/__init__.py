# SPDX-License-Identifier: GPL-3.0-or-later
"""Errors, units, files, HTML and stream statistics."""
