// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sparse_ofdm/dsp/link_profile.h>

namespace gr::sparse_ofdm::dsp {

struct frame_level {
    cfloat dc;        //!< zero unless there clearly is some
    double power = 0; //!< a sample, without the DC; never zero
};

//! Measures a frame's DC and power over its FFT windows, which no neighbouring frame reaches.
class level_meter
{
public:
    explicit level_meter(const link_profile& profile);

    //! \param frame frame_len samples
    frame_level operator()(const cfloat* frame) const;

private:
    std::size_t d_fft_len;
    std::vector<std::size_t> d_windows;
    double d_significance;
};

} // namespace gr::sparse_ofdm::dsp
