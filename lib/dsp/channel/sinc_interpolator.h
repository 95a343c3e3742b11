// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sparse_ofdm/dsp/carrier_grid.h>

namespace gr::sparse_ofdm::dsp {

/*!
 * \brief Kaiser-windowed sinc taps that give a signal's value between its samples.
 *
 * The filter is the shortest whose error stays below -60 dB on a grid's active carriers, up to
 * 128 taps. Those reach 96% of the band; no finite filter can delay the Nyquist frequency.
 */
class sinc_interpolator
{
public:
    explicit sinc_interpolator(const carrier_grid& grid);

    //! A multiple of four.
    int half_length() const { return d_half_length; }

    //! x(n + fraction) is the sum of taps[k] * x[n - half_length() + 1 + k].
    std::vector<float> taps(double fraction) const;

private:
    int d_half_length;
};

} // namespace gr::sparse_ofdm::dsp
