// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/estimation/frame_spectrum.h"

namespace gr::sparse_ofdm::dsp {

/*!
 * \brief FFT(u_d (received - model)) for each Legendre term d.
 *
 * This is the only use of the whole channel, with the interference of every carrier on every
 * other. It costs two FFTs a term, and none where there is one term.
 */
class residual_spectra
{
public:
    residual_spectra(const plane_fft& fft, std::size_t symbols);

    //! The model is \p means sent through \p channel.
    void update(const frame_spectrum& spectrum, const channel_terms& channel, const plane& means);

    //! The band is their first rows.
    const std::array<plane, max_terms>& terms() const { return d_terms; }

private:
    std::vector<std::array<float, max_terms>> d_basis; //!< u_d of each time row
    std::array<plane, max_terms> d_terms;
};

} // namespace gr::sparse_ofdm::dsp
