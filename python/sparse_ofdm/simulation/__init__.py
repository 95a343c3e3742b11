# SPDX-License-Identifier: GPL-3.0-or-later
"""The lab: simulated frames, metrics, and Monte Carlo sweeps over them. See docs/lab.md."""
