# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks, and the ways to run them on arrays and recordings."""
