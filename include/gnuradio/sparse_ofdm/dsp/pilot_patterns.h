// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sparse_ofdm/dsp/carrier_grid.h>

#include <cstdint>

/*!
 * \file
 * The usual pilot patterns. In each, \c carriers counts the active carriers, data and pilots
 * together. They lie around an empty DC carrier, unless they fill the whole FFT. Every maker
 * throws std::invalid_argument for a pattern that does not fit.
 */

namespace gr::sparse_ofdm::dsp {

/*!
 * \brief Pseudo-random QPSK values of unit energy.
 *
 * The bits come from the register x^23 + x^18 + 1, started at \p state: each step outputs
 * bit 22 xor bit 17 and shifts it in at bit 0. Two bits make a value, I first, 1 positive.
 */
SPARSE_OFDM_API std::vector<cfloat> pseudo_random_qpsk(std::size_t count, std::uint32_t state);

//! A pilot in every symbol on the carriers k with k mod spacing = spacing / 2.
SPARSE_OFDM_API carrier_grid comb_grid(int fft_len, int cp_len, int carriers, int spacing);

//! A comb that moves up by \p shift carriers from each symbol to the next.
SPARSE_OFDM_API carrier_grid
scattered_grid(int fft_len, int cp_len, int carriers, int spacing, int shift);

//! Every \p period symbols one symbol full of pilots, starting with the first.
SPARSE_OFDM_API carrier_grid block_grid(int fft_len, int cp_len, int carriers, int period);

//! The pilot (1 + j) / sqrt(2) on each carrier of \p pairs, and its negative on the next one up.
SPARSE_OFDM_API carrier_grid antipodal_grid(int fft_len,
                                            int cp_len,
                                            int carriers,
                                            const std::vector<int>& pairs);

} // namespace gr::sparse_ofdm::dsp
