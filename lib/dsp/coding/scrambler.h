// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sparse_ofdm/dsp/types.h>

#include <cstdint>

/*!
 * \file
 * Scrambling with the sequence s[n] = s[n - 14] xor s[n - 15], of period 32767. It comes after
 * the code, so that the cells look random whatever the payload is.
 */

namespace gr::sparse_ofdm::dsp {

//! Adds s[start], s[start + 1] and so on to \p bits, which hold one bit each.
void scramble(span<std::uint8_t> bits, std::size_t start);

//! Undoes that on soft bits, by changing their signs.
void descramble(span<float> llrs, std::size_t start);

} // namespace gr::sparse_ofdm::dsp
