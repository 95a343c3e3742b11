// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/sync/stream_clock.h"

#include <algorithm>
#include <cmath>

namespace gr::sparse_ofdm::dsp {

bool stream_clock::set(stream_position position, timestamp time)
{
    bool jumped = false;
    if (!d_settings.empty()) {
        const timestamp expected = extrapolate(d_settings.back(), position);
        const auto seconds = static_cast<std::int64_t>(time.seconds - expected.seconds);
        const double jump = static_cast<double>(seconds) + (time.fraction - expected.fraction);
        jumped = std::abs(jump) * d_sample_rate > 0.5;
    }
    d_settings.push_back({ position, time });
    return jumped;
}

std::optional<timestamp> stream_clock::time_of(stream_position position,
                                               stream_position reference) const
{
    const auto latest = std::find_if(d_settings.rbegin(), d_settings.rend(),
                                     [=](const setting& s) { return s.position <= reference; });
    if (latest == d_settings.rend()) {
        return std::nullopt;
    }
    return extrapolate(*latest, position);
}

void stream_clock::forget_before(stream_position position)
{
    while (d_settings.size() > 1 && d_settings[1].position <= position) {
        d_settings.pop_front();
    }
}

timestamp stream_clock::extrapolate(const setting& from, stream_position position) const
{
    // The remainder is exact, so the fraction keeps its precision however long the stream.
    const auto samples = static_cast<double>(position - from.position);
    const double remainder = std::fmod(samples, d_sample_rate);
    const double fraction = from.time.fraction + remainder / d_sample_rate;
    const double carry = std::floor(fraction);
    const std::int64_t seconds = std::llround((samples - remainder) / d_sample_rate + carry);
    if (seconds < 0 && static_cast<std::uint64_t>(-seconds) > from.time.seconds) {
        return { 0, 0 };
    }
    return { from.time.seconds + static_cast<std::uint64_t>(seconds), fraction - carry };
}

} // namespace gr::sparse_ofdm::dsp
