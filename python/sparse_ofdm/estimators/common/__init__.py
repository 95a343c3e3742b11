# SPDX-License-Identifier: GPL-3.0-or-later
"""Signal processing that several of the published methods share. All of it is batched by symbol."""
