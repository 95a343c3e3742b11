# SPDX-License-Identifier: GPL-3.0-or-later
"""Channel estimators behind one protocol: see protocol.py, and registry.py for the list."""
