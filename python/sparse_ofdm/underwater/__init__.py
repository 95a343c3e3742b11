# SPDX-License-Identifier: GPL-3.0-or-later
"""The signal processing of the acoustic link. It needs no scheduler; blocks/ wraps it."""
