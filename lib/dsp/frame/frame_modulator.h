// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/support/aligned_vector.h"
#include "dsp/support/fft.h"

#include <gnuradio/sparse_ofdm/dsp/link_profile.h>

namespace gr::sparse_ofdm::dsp {

//! Turns the carriers of a frame into its samples. A modulator serves one thread.
class frame_modulator
{
public:
    explicit frame_modulator(const link_profile& profile);

    /*!
     * \param carriers fft_len values for each symbol after the preamble, DC in the middle
     * \param samples  output: the profile's frame_len(), the preamble and the prefixes included.
     *                 I and Q are clipped to 1 in size, and NaN becomes zero.
     */
    void modulate(span<const cfloat> carriers, span<cfloat> samples);

private:
    //! Fills \p samples with one symbol, and with as much prefix as there is room for.
    void modulate_symbol(const cfloat* carriers, span<cfloat> samples);

    link_profile d_profile;
    fft d_inverse;
    float d_gain;
    aligned_vector<cfloat> d_bins;
    aligned_vector<cfloat> d_window;
    std::vector<cfloat> d_preamble; //!< its samples
};

} // namespace gr::sparse_ofdm::dsp
