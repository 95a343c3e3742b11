// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/support/aligned_vector.h"

#include <gnuradio/sparse_ofdm/dsp/code_rate.h>
#include <gnuradio/sparse_ofdm/dsp/types.h>

namespace gr::sparse_ofdm::dsp {

/*!
 * \brief Decodes what convolutional_encode() made, from soft bits.
 *
 * A message is cut into overlapping windows, and each lane of a vector decodes one of them. The
 * trellis then needs no shuffles, and every instruction set gives the same bytes. A decoder
 * serves one thread.
 */
class SPARSE_OFDM_API viterbi_decoder
{
public:
    explicit viterbi_decoder(std::size_t max_bytes);

    /*!
     * \param llrs    coded_length(rate, message.size()) values of log P(1) / P(0), at any scale.
     *                Zero and NaN are erasures, and an infinity is a certain bit.
     * \param message output, of at most max_bytes
     */
    void decode(code_rate rate, span<const float> llrs, span<std::uint8_t> message);

private:
    std::size_t d_max_bytes;
    aligned_vector<std::int16_t> d_levels;     //!< the soft bits as integers
    aligned_vector<std::int16_t> d_pairs;      //!< two levels a step, with margins
    aligned_vector<std::int16_t> d_windowed;   //!< those pairs by step, then by window
    aligned_vector<std::uint16_t> d_decisions; //!< a bit for each step, state and window
    aligned_vector<std::uint16_t> d_words;     //!< the decoded bits by word, then by window
};

} // namespace gr::sparse_ofdm::dsp
