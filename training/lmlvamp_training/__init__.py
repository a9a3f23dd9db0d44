# SPDX-License-Identifier: GPL-3.0-or-later
"""Trains learned ML-VAMP models in PyTorch and exports them to ONNX."""
