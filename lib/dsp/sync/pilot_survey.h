// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/sync/frame_level.h"
#include "dsp/sync/preamble_estimator.h"

namespace gr::sparse_ofdm::dsp {

/*!
 * \brief Corrects a preamble's estimate by the pilots of the frame that follows it.
 *
 * In fast fading, one symbol is a poor witness. A path may be faded just then, and the offset
 * that it shows is the channel's momentary Doppler shift, which near a fade can be a whole
 * carrier. A few symbols across the frame show every path and the centre of the Doppler spectrum.
 */
class pilot_survey
{
public:
    //! \param reach how far from the strongest path another may lie, in samples
    pilot_survey(const link_profile& profile, int reach);

    /*!
     * \param frame    frame_len samples
     * \param moved    the delay, as \p estimate counts it, at which the frame's prefixes start
     * \param estimate has its offset corrected, and up to peak_finder::max_peaks paths added
     */
    void revise(const cfloat* frame, int moved, frame_level level, preamble_estimate& estimate);

private:
    void measure(const cfloat* frame, frame_level level, double cfo);
    double residual_cfo(double doppler_variance) const;
    void add_paths(int moved, preamble_estimate& estimate) const;
    float
    likeliest_alias(float delay, span<const delay_peak> paths, span<const float> traces) const;

    int d_prefix;
    int d_reach;
    std::vector<std::size_t> d_windows; //!< of the surveyed symbols
    fft d_forward;
    pilot_correlator d_correlator;
    peak_finder d_peaks;
    aligned_vector<cfloat> d_window;
    aligned_vector<cfloat> d_spectrum;
    aligned_vector<cfloat> d_below;
    aligned_vector<cfloat> d_centre;
    aligned_vector<cfloat> d_above;

    // Sums over the surveyed symbols, for each delay. The correlations with the pilots are
    // a(-1), a(0) and a(1), for shifts of the spectrum by that many carriers.
    std::vector<float> d_profile; //!< |a(0)|²
    std::vector<float> d_slope;   //!< |s|², where s = a(-1) - a(1)
    std::vector<float> d_tapered; //!< |t|², where t = 2·a(0) - a(-1) - a(1)
    std::vector<float> d_tilt;    //!< Re(s · conj(t))
};

} // namespace gr::sparse_ofdm::dsp
