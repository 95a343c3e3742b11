// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sparse_ofdm/dsp/code_rate.h>
#include <gnuradio/sparse_ofdm/dsp/types.h>

#include <array>

/*!
 * \file
 * The K = 7 code with generators 133 and 171 (octal), punctured as in IEEE 802.11. The encoder
 * starts in the zero state, takes each byte's most significant bit first, and ends with six zeros.
 */

namespace gr::sparse_ofdm::dsp {

inline constexpr std::size_t tail_bits = 6;

//! The two outputs, the first in bit 1, for the last seven inputs, the newest in bit 0.
constexpr unsigned encoder_outputs(unsigned inputs)
{
    // The generators, reversed to suit that order.
    return 2 * __builtin_parity(inputs & 0155) + __builtin_parity(inputs & 0117);
}

//! Of every \c period outputs, those at the first \c count places in \c kept are sent.
struct puncturing {
    std::size_t period;
    std::size_t count;
    std::array<std::size_t, 4> kept;
};

constexpr puncturing puncturing_of(code_rate rate)
{
    switch (rate) {
    case code_rate::two_thirds:
        return { 4, 3, { 0, 1, 2 } };
    case code_rate::three_quarters:
        return { 6, 4, { 0, 1, 2, 5 } };
    default:
        return { 2, 2, { 0, 1 } };
    }
}

//! The bits that a message of \p bytes becomes. Without a code there is no tail.
std::size_t coded_length(code_rate rate, std::size_t bytes);

//! The longest message, in bytes, that becomes at most \p bits.
std::size_t longest_message(code_rate rate, std::size_t bits);

//! Writes coded_length(rate, message.size()) values to \p bits, one bit each.
void convolutional_encode(code_rate rate,
                          span<const std::uint8_t> message,
                          span<std::uint8_t> bits);

} // namespace gr::sparse_ofdm::dsp
