# SPDX-License-Identifier: GPL-3.0-or-later
target_sources(
    sparse_ofdm_dsp
    PRIVATE carrier_grid.cc
            constellation.cc
            link_profile.cc
            pilot_patterns.cc
            profile_table.cc
)
