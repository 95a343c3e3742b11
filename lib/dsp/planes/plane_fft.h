// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/planes/plane.h"
#include "dsp/support/fft.h"

namespace gr::sparse_ofdm::dsp {

/*!
 * \brief FFTs down every lane of a plane, in place and without scaling.
 *
 * Frequency rows are in natural order, and time rows in the order of time_of_row(). For a power
 * of two that is bit-reversed, which saves both directions their reordering. FFTW serves the
 * other lengths; it is several times slower here, since it does not vectorise across lanes.
 */
class plane_fft
{
public:
    explicit plane_fft(std::size_t size);

    std::size_t size() const { return d_order.size(); }

    //! The time index that each row holds. The order is its own inverse.
    const std::vector<int>& time_of_row() const { return d_order; }

    void to_frequency(plane& values) const;
    void to_time(plane& values) const;

private:
    std::vector<int> d_order;
    std::vector<cfloat> d_twiddles; //!< exp(j 2 pi i / size)
    fft_plan d_forward;
    fft_plan d_inverse;
};

} // namespace gr::sparse_ofdm::dsp
