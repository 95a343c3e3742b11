// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

#include <algorithm>

namespace gr::sparse_ofdm {

//! About 10 ms of a stream: few wake-ups, and no delay that a person would notice.
inline long buffered_samples(double sample_rate)
{
    return static_cast<long>(std::clamp(0.01 * sample_rate, 8192.0, double{ 1 << 18 }));
}

/*!
 * \brief Asks for an input buffer of buffered_samples(), for a block that does not propagate tags.
 *
 * With the default of 8192 samples, a fast source and its reader wake each other thousands of
 * times a second. A buffer belongs to the block that writes it, but the scheduler makes it twice
 * as long as its reader's decimation, and takes the relative rate of a general block as no more
 * than that hint.
 */
inline void buffer_input(gr::block& block, double sample_rate)
{
    block.set_relative_rate(1, buffered_samples(sample_rate) / 2);
}

} // namespace gr::sparse_ofdm
