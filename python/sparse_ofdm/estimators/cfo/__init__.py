# SPDX-License-Identifier: GPL-3.0-or-later
"""The carrier offset and the channel from one training symbol.

After Şenyuva, Karabulut Kurt and Anarım, "Compressive sensing based joint frequency offset and
channel estimation for OFDM" (2016). Numbers in brackets are that paper's equations.
"""
