# SPDX-License-Identifier: GPL-3.0-or-later
"""The parts of CGM-MP-SAGE. `cgm_mp_sage.py`, one level up, puts them together."""
