// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

#include <algorithm>

namespace gr::sparse_ofdm {

/*!
 * \brief Asks for an input buffer of about 10 ms, for a block that does not propagate tags.
 *
 * With the default of 8192 samples, a fast source and its reader wake each other thousands of
 * times a second. A buffer belongs to the block that writes it, but the scheduler makes it twice
 * as long as its reader's decimation, and takes the relative rate of a general block as no more
 * than that hint.
 */
inline void buffer_input(gr::block& block, double sample_rate)
{
    constexpr double seconds = 0.01;
    constexpr double most_samples = 1 << 18;
    const double samples = std::clamp(seconds * sample_rate, 2.0, most_samples);
    block.set_relative_rate(1, static_cast<std::uint64_t>(samples / 2));
}

} // namespace gr::sparse_ofdm
