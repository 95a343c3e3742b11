# SPDX-License-Identifier: GPL-3.0-or-later
target_sources(
    sparse_ofdm_dsp
    PRIVATE band_edges.cc
            cell_estimator.cc
            channel_estimate.cc
            delay_search.cc
            doppler_search.cc
            em_step.cc
            frame_spectrum.cc
            gain_filter.cc
            legendre.cc
            path_fit.cc
            path_pursuit.cc
            phase_references.cc
            pilot_estimator.cc
            pilot_layout.cc
            reach_meter.cc
            ripple_filter.cc
            time_modes.cc
            track_model.cc)
