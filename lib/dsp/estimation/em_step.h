// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detection/soft_cells.h"
#include "dsp/estimation/legendre.h"

namespace gr::sparse_ofdm::dsp {

//! The energy that each symbol sends on a carrier, where its cells are densest.
padded_floats energy_densities(const cell_map& cells, std::size_t carriers_averaged);

/*!
 * \brief The expectation step, which makes a pilot of every cell.
 *
 * look = amplitude (term + (conj(mean) residual - spread term) / density): the term, moved by what
 * the cells say against it. With amplitude = sqrt(density) its noise is that of a carrier.
 *
 * \param spurs the factor by which each carrier's say is cut
 */
void expected_term(const plane& term,
                   const plane& residual,
                   const soft_cells& beliefs,
                   const padded_floats& spurs,
                   const padded_floats& densities,
                   const padded_floats& amplitudes,
                   plane& look);

} // namespace gr::sparse_ofdm::dsp
