# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures speed, memory and delay. `sparse-ofdm bench` prints the results."""
