# SPDX-License-Identifier: GPL-3.0-or-later
target_sources(sparse_ofdm_dsp PRIVATE plane_algebra.cc plane_fft.cc)
