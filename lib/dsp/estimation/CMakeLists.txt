# SPDX-License-Identifier: GPL-3.0-or-later
target_sources(sparse_ofdm_dsp PRIVATE frame_spectrum.cc legendre.cc pilot_layout.cc)
