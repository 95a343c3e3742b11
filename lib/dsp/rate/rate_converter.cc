// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/rate/rate_converter.h"

#include "dsp/support/flush_denormals.h"
#include "dsp/support/require.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace gr::sparse_ofdm::dsp {
namespace {

// Positions are fixed-point numbers, so that rounding errors do not add up along a stream.
constexpr int fraction_bits = 40;
constexpr std::uint64_t one_sample = std::uint64_t{ 1 } << fraction_bits;

constexpr double attenuation_db = 72;
//! Phases in one period of the lower rate. Taking the nearest errs by -68 dB on a full band.
constexpr double phases_per_sample = 1024;
//! Taps that the inner loop takes at once, in independent sums that the compiler vectorises.
constexpr std::size_t taps_per_step = 4;

double checked_ratio(double input_rate, double output_rate)
{
    require(input_rate > 0 && output_rate > 0 && std::isfinite(input_rate + output_rate),
            "sample rates must be positive and finite, not ", input_rate, " and ", output_rate);
    const double ratio = output_rate / input_rate;
    require(std::max(ratio, 1 / ratio) <= rate_converter::max_ratio, "cannot resample from ",
            input_rate, " to ", output_rate, " S/s: the rates may differ by a factor of ",
            rate_converter::max_ratio, " at most");
    return std::abs(ratio - 1) <= rate_converter::same_rate_tolerance ? 1 : ratio;
}

//! Kaiser's formula, for a transition band that is \p width cycles per sample wide.
std::size_t kaiser_length(double width)
{
    const double taps = (attenuation_db - 7.95) / (2.285 * 2 * pi * width) + 1;
    return taps_per_step * static_cast<std::size_t>(std::ceil(taps / taps_per_step));
}

//! The Kaiser window at \p x, from -1 to 1.
double kaiser_window(double x)
{
    constexpr double beta = 0.1102 * (attenuation_db - 8.7);
    static const double peak = std::cyl_bessel_i(0.0, beta);
    return std::cyl_bessel_i(0.0, beta * std::sqrt(std::max(1 - x * x, 0.0))) / peak;
}

cfloat apply_taps(const cfloat* samples, const float* taps, std::size_t count)
{
    const auto* values = reinterpret_cast<const float*>(samples);
    std::array<float, 2 * taps_per_step> sums{};
    for (std::size_t first = 0; first < 2 * count; first += sums.size()) {
#pragma GCC unroll 8
        for (std::size_t lane = 0; lane < sums.size(); ++lane) {
            sums[lane] += values[first + lane] * taps[first + lane];
        }
    }
    return { (sums[0] + sums[4]) + (sums[2] + sums[6]), (sums[1] + sums[5]) + (sums[3] + sums[7]) };
}

} // namespace

rate_converter::rate_converter(double input_rate, double output_rate, double bandwidth)
    : d_ratio(checked_ratio(input_rate, output_rate)),
      d_step(std::llround(static_cast<double>(one_sample) / d_ratio))
{
    const double lower_rate = std::min(input_rate, output_rate);
    require(bandwidth >= 0 && bandwidth <= lower_rate, "bandwidth must be from 0 to ", lower_rate,
            " Hz, the lower of the two rates, not ", bandwidth);
    const double widest = max_occupancy * lower_rate;
    const double kept = bandwidth > 0 ? std::min(bandwidth, widest) : widest;

    if (d_ratio != 1) {
        d_taps = kaiser_length((lower_rate - kept) / input_rate);
        d_phases = static_cast<std::size_t>(std::ceil(phases_per_sample * lower_rate / input_rate));
        design_bank(lower_rate / input_rate / 2);
    }
    d_window.reserve(2 * d_taps + max_push);
    reset();
}

void rate_converter::design_bank(double cutoff)
{
    const double half = static_cast<double>(d_taps) / 2;
    for (std::size_t phase = 0; phase <= d_phases; ++phase) {
        const double centre = half - 1 + static_cast<double>(phase) / d_phases;
        for (std::size_t tap = 0; tap < d_taps; ++tap) {
            const double time = tap - centre;
            const double sinc =
                time == 0 ? 2 * cutoff : std::sin(2 * pi * cutoff * time) / (pi * time);
            d_bank.insert(d_bank.end(), 2, static_cast<float>(sinc * kaiser_window(time / half)));
        }
    }
}

void rate_converter::reset()
{
    d_window.assign((d_taps - 1) / 2, 0);
    d_position = d_pushed = d_pulled = 0;
    d_closed = false;
}

void rate_converter::push(span<const cfloat> input)
{
    const auto spent = static_cast<std::ptrdiff_t>(d_position >> fraction_bits);
    d_window.erase(d_window.begin(), d_window.begin() + spent);
    d_position %= one_sample;
    d_window.insert(d_window.end(), input.begin(), input.end());
    d_pushed += input.size();
}

void rate_converter::close()
{
    d_window.resize(d_window.size() + d_taps);
    d_closed = true;
}

std::uint64_t rate_converter::outputs_before(std::uint64_t index) const
{
    constexpr double rounding_slack = 1e-6;
    return static_cast<std::uint64_t>(
        std::ceil(static_cast<double>(index) * d_ratio - rounding_slack));
}

std::size_t rate_converter::available() const
{
    if (d_closed) {
        return outputs_before(d_pushed) - d_pulled;
    }
    const std::size_t whole_windows = std::max(d_window.size() + 1, d_taps) - d_taps;
    const std::uint64_t end = whole_windows * one_sample;
    return end > d_position ? (end - d_position + d_step - 1) / d_step : 0;
}

std::size_t rate_converter::pull(span<cfloat> output)
{
    const std::size_t count = std::min(output.size(), available());
    if (d_bank.empty()) {
        std::copy_n(d_window.data() + (d_position >> fraction_bits), count, output.data());
        d_position += count * d_step;
    } else {
        interpolate(output.first(count));
    }
    d_pulled += count;
    return count;
}

void rate_converter::interpolate(span<cfloat> output)
{
    const flush_denormals guard;
    for (cfloat& sample : output) {
        const std::size_t phase =
            (d_position % one_sample * d_phases + one_sample / 2) >> fraction_bits;
        sample =
            apply_taps(&d_window[d_position >> fraction_bits], &d_bank[phase * 2 * d_taps], d_taps);
        d_position += d_step;
    }
}

} // namespace gr::sparse_ofdm::dsp
