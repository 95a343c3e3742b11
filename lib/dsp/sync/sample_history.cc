// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/sync/sample_history.h"

#include "dsp/sync/sample_kernels.h"

#include <algorithm>

namespace gr::sparse_ofdm::dsp {

sample_history::sample_history(std::size_t depth, std::size_t padding)
    : d_depth(depth),
      d_capacity(3 * depth + chunk),
      d_samples(d_capacity + padding)
{
    reset(0);
}

void sample_history::reset(stream_position position)
{
    std::fill_n(d_samples.begin(), d_depth, cfloat{});
    d_size = d_depth;
    d_begin = position - static_cast<stream_position>(d_depth);
}

std::size_t sample_history::append(span<const cfloat> samples)
{
    const std::size_t count = std::min(samples.size(), chunk);
    if (d_size + count > d_capacity) {
        const std::size_t forgotten = d_size - d_depth;
        std::copy_n(&d_samples[forgotten], d_depth, d_samples.data());
        d_begin += static_cast<stream_position>(forgotten);
        d_size = d_depth;
    }
    copy_sane(samples.first(count), &d_samples[d_size]);
    d_size += count;
    return count;
}

void sample_history::pad(std::size_t count) { std::fill_n(&d_samples[d_size], count, cfloat{}); }

} // namespace gr::sparse_ofdm::dsp
