# SPDX-License-Identifier: GPL-3.0-or-later
target_sources(sparse_ofdm_dsp PRIVATE cell_order.cc equalizer.cc least_squares.cc mp_sage.cc)
