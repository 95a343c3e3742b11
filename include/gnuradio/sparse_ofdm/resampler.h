// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/sparse_ofdm/api.h>

namespace gr::sparse_ofdm {

/*!
 * \brief Converts between a profile's sample rate and that of a radio or a recording.
 *
 * Unlike the stock resamplers it has no delay, keeps nothing back when its input ends, and keeps
 * timestamps and burst lengths exact. Tags move to the first output at or after their sample.
 * rx_time is corrected for that move, and rx_rate becomes the output rate.
 */
class SPARSE_OFDM_API resampler : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<resampler>;

    /*!
     * \param input_rate  in Hz
     * \param output_rate in Hz, within a factor of 1000 of input_rate
     * \param bandwidth   the two-sided band to keep, in Hz; 0 keeps 94% of the lower rate
     * \param length_tag  if set, each burst with this tag is converted on its own, leaves whole
     *                    without waiting for the next, and has its new length in the tag
     * \param tail        samples of silence to add to the input once it has ended, for a sink that
     *                    sends only full buffers
     */
    static sptr make(double input_rate,
                     double output_rate,
                     double bandwidth = 0,
                     const std::string& length_tag = "",
                     int tail = 0);
};

} // namespace gr::sparse_ofdm
