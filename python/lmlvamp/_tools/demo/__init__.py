# SPDX-License-Identifier: GPL-3.0-or-later
"""A simulated receiver, overloaded by a neighbour and then recovered."""
