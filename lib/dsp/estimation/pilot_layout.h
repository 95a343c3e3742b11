// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/planes/plane.h"

#include <gnuradio/sparse_ofdm/dsp/carrier_grid.h>

namespace gr::sparse_ofdm::dsp {

struct pilot_cell {
    int carrier;
    std::size_t symbol;
    cfloat value;
    cfloat inverse; //!< of the value
};

//! One look at the whole response: the pilots of a symbol or, where those are too far apart to
//! tell the delays of the prefix from each other, of a few neighbouring symbols.
struct snapshot {
    std::vector<pilot_cell> cells; //!< by rising carrier
    std::vector<std::size_t> symbols;
    double pilot_energy; //!< the harmonic mean, which sets the noise of received / sent
};

//! Snapshots on the same carriers. They share their atoms, and fill the lanes of one plane.
struct pilot_group {
    std::vector<int> carriers;
    std::vector<snapshot> snapshots;
    double reach; //!< the smallest difference of delays that these carriers confuse with none
};

//! The delays that the estimator looks for, in samples.
struct delay_window {
    double first;
    double last;
    double prefix;     //!< paths are expected from 0 to this
    double resolution; //!< fft_len over the width of the band
};

//! The pilots of a frame, sorted by what they can show.
struct pilot_layout {
    //! Leaves out the symbols marked as \p lost. If no pilot remains, there is no group.
    pilot_layout(const carrier_grid& grid, const std::vector<bool>& lost);

    std::vector<pilot_group> groups; //!< the one with most pilots first
    std::size_t searched_groups = 0; //!< the first this many are enough to find the delays
    //! The pilots of each symbol that has too few for a snapshot. They show its phase alone.
    std::vector<std::vector<pilot_cell>> phase_references;
    delay_window window{};
};

} // namespace gr::sparse_ofdm::dsp
