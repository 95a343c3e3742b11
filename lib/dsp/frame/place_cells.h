// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sparse_ofdm/dsp/carrier_grid.h>

namespace gr::sparse_ofdm::dsp {

/*!
 * \brief Lays data cells and pilots on the carriers of successive symbols.
 *
 * \param cells    grid.data_cells() of as many symbols as \p carriers holds
 * \param carriers output: fft_len values a symbol, DC at index fft_len / 2, zero where unused
 */
void place_cells(const carrier_grid& grid, span<const cfloat> cells, span<cfloat> carriers);

} // namespace gr::sparse_ofdm::dsp
