// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sparse_ofdm/dsp/types.h>

#include <algorithm>
#include <cmath>

//! \file A frame's channel as curves in dB, for a plot.

namespace gr::sparse_ofdm::dsp {

inline constexpr float least_decibels = -60;
inline constexpr int delay_bins_per_sample = 4;

inline float decibels(float power) { return std::max(least_decibels, 10 * std::log10(power)); }

inline void draw_response(span<const cfloat> response, span<float> curve)
{
    std::transform(response.begin(), response.end(), curve.begin(),
                   [](cfloat gain) { return decibels(std::norm(gain)); });
}

//! One line a path, in the nearest bin of \p curve, which starts at delay 0.
inline void draw_paths(span<const float> delays, span<const float> powers, span<float> curve)
{
    std::fill(curve.begin(), curve.end(), 0.0F);
    const auto last = static_cast<long>(curve.size()) - 1;
    for (std::size_t path = 0; path < std::min(delays.size(), powers.size()); ++path) {
        curve[std::clamp(std::lround(delays[path] * delay_bins_per_sample), 0L, last)] +=
            powers[path];
    }
    std::transform(curve.begin(), curve.end(), curve.begin(), decibels);
}

} // namespace gr::sparse_ofdm::dsp
