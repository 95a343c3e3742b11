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
 * look = sqrt(density) (term + (conj(mean) residual - spread term) / density): the term, moved by
 * what the cells say against it, in noise of the variance of a carrier.
 *
 * \param amplitudes the square roots of energy_densities()
 */
void expected_term(const plane& term,
                   const plane& residual,
                   const soft_cells& beliefs,
                   const noise_map& noise,
                   const padded_floats& amplitudes,
                   plane& look);

/*!
 * \brief Multiplies \p channel by the fixed ripple, if any, that \p look shows beyond it.
 *
 * A radio's filters add a response that no few paths describe, and that does not move. It is
 * estimated for each carrier and shrunk by its own measured variance, so that a clean channel
 * loses nothing and a rough one does as well as least squares.
 *
 * \param look of the first term, from expected_term()
 * \return the complex dimensions that were fitted
 */
double add_ripple(const plane& look,
                  const padded_floats& amplitudes,
                  channel_terms& channel,
                  std::vector<cfloat>& ripple,
                  std::vector<float>& energies);

} // namespace gr::sparse_ofdm::dsp
