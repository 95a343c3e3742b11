# SPDX-License-Identifier: GPL-3.0-or-later
target_sources(
    sparse_ofdm_dsp
    PRIVATE coupling.cc
            noise_meter.cc
            residual_spectra.cc
            sage_detector.cc
            soft_cells.cc)
