// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/planes/plane.h"

#include <gnuradio/sparse_ofdm/dsp/carrier_grid.h>

namespace gr::sparse_ofdm::dsp {

//! What the grid puts in each cell of the band. A lost symbol has no cells.
struct cell_map {
    cell_map(const carrier_grid& grid, const std::vector<bool>& lost);

    plane pilots;         //!< their values, and zero elsewhere
    real_plane is_data;   //!< one or zero
    real_plane is_active; //!< likewise: data or a pilot

    std::vector<bool> has_cells; //!< of each symbol
    double data_count = 0;
    double active_count = 0;
};

//! What is believed of each cell that was sent: the posterior's mean and variance.
struct soft_cells {
    plane means;
    real_plane spreads;
};

//! The variance of noise and model error in a cell: level times its carrier's and its symbol's
//! excess, plus its symbol's error.
struct noise_map {
    float level = 0;
    padded_floats carrier_excess; //!< one, except on carriers that stand out
    padded_floats spur_excess;    //!< the part of that which no other response would explain
    padded_floats symbol_excess;  //!< one, except under an impulse
    padded_floats symbol_error;   //!< of a channel that is predicted from far away
    padded_floats is_trusted;     //!< zero for a symbol whose error would spoil its decisions
};

} // namespace gr::sparse_ofdm::dsp
