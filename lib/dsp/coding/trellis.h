// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sparse_ofdm/dsp/types.h>

#include <cstdint>

//! The vector kernels of viterbi_decoder.
namespace gr::sparse_ofdm::dsp::trellis {

//! Windows that are decoded side by side: the 16-bit lanes of the widest vector.
inline constexpr std::size_t lanes = 32;
inline constexpr std::size_t states = 64;
inline constexpr std::size_t word_bits = 16;
inline constexpr std::size_t decision_words = states / word_bits;

//! Path metrics stay within 28 levels of zero, so this is about the most that 16 bits allow.
inline constexpr std::int16_t max_level = 1000;

//! Window w decodes bits w * length onward. It runs \c margin steps early to find the path, and
//! as many late so that the survivors have merged.
struct window_plan {
    std::size_t windows; //!< at most \c lanes
    std::size_t length;  //!< a multiple of word_bits
    std::size_t margin;

    std::size_t steps() const { return length + 2 * margin; }
};

//! Scales, rounds and limits to max_level. NaN becomes zero.
void quantize(span<const float> llrs, float scale, std::int16_t* levels);

/*!
 * \param pairs     levels, in the shape [step][lane][2]
 * \param decisions workspace, in the shape [step][decision_words][lane]
 * \param words     the decoded bits, the first most significant, in the shape [word][lane]
 */
void decode_windows(const window_plan& plan,
                    const std::int16_t* pairs,
                    std::uint16_t* decisions,
                    std::uint16_t* words);

} // namespace gr::sparse_ofdm::dsp::trellis
