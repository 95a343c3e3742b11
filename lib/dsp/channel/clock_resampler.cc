// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/channel/clock_resampler.h"

#include <cmath>

namespace gr::sparse_ofdm::dsp {
namespace {

constexpr std::uint64_t one_sample = std::uint64_t{ 1 } << polyphase_table::fraction_bits;

polyphase_table tabulate(const sinc_interpolator& interpolator)
{
    constexpr int phases = 1 << polyphase_table::phase_bits;
    polyphase_table table{ 2 * static_cast<std::size_t>(interpolator.half_length()), {} };
    for (int phase = 0; phase <= phases; ++phase) {
        const auto taps = interpolator.taps(static_cast<double>(phase) / phases);
        table.rows.insert(table.rows.end(), taps.begin(), taps.end());
    }
    return table;
}

//! How many of start, start + step, ... lie below \p end.
std::uint64_t steps_below(std::uint64_t end, std::uint64_t start, std::uint64_t step)
{
    return end > start ? (end - start + step - 1) / step : 0;
}

} // namespace

clock_resampler::clock_resampler(const sinc_interpolator& interpolator, std::size_t max_chunk)
    : d_table(tabulate(interpolator)),
      d_history(interpolator.half_length() - 1),
      d_line(d_table.taps + max_chunk),
      d_filled(d_history),
      d_step(one_sample)
{
}

void clock_resampler::set_step(double step) { d_step = std::llround(step * one_sample); }

bool clock_resampler::is_transparent() const { return d_step == one_sample && d_fraction == 0; }

std::uint64_t clock_resampler::output_index(std::uint64_t input_index) const
{
    const std::uint64_t ahead = input_index - std::min(input_index, d_passed);
    return d_written + steps_below(ahead * one_sample, d_fraction + d_step / 2, d_step);
}

std::size_t clock_resampler::process(const split_samples& in, std::size_t count, split_samples& out)
{
    d_line.copy(d_filled, in, 0, count);
    d_filled += count;

    std::size_t written = d_filled - d_history;
    if (is_transparent()) {
        out.copy(0, d_line, d_history, written);
    } else {
        const std::size_t starts = d_filled + 1 - std::min(d_filled + 1, d_table.taps);
        written = steps_below(starts * one_sample, d_fraction, d_step);
        interpolate_at(d_table, d_line, d_fraction, d_step, written, out);
    }

    const std::uint64_t position = d_fraction + written * d_step;
    const std::size_t passed = position / one_sample;
    d_fraction = position % one_sample;
    d_passed += passed;
    d_written += written;
    d_filled -= passed;
    d_line.copy(0, d_line, passed, d_filled);
    return written;
}

} // namespace gr::sparse_ofdm::dsp
