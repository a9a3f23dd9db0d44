# SPDX-License-Identifier: GPL-3.0-or-later
"""Synthetic signals, front ends and scores in NumPy, shared by training and the commands."""
