# SPDX-License-Identifier: GPL-3.0-or-later
"""The kinds of trial, one a module. experiment.py says what each defines."""
