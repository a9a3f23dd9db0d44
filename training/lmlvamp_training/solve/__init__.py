# SPDX-License-Identifier: GPL-3.0-or-later
"""Trains the f0 that finds the solve's spectrum, through the block's own solve."""
