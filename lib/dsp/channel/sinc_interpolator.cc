// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/channel/sinc_interpolator.h"

#include <algorithm>
#include <cmath>

namespace gr::sparse_ofdm::dsp {
namespace {

// Kaiser's design formulas, in "Nonrecursive digital filter design using the I0-sinh window".
constexpr double attenuation_db = 72;
constexpr double kaiser_beta = 0.1102 * (attenuation_db - 8.7);
constexpr double taps_times_transition = (attenuation_db - 7.95) / 14.36;

constexpr int min_half_length = 8;
constexpr int max_half_length = 64;

int half_length_for(const carrier_grid& grid)
{
    const double edge = std::max(-grid.lowest_carrier(), grid.highest_carrier()) + 1;
    // The transition runs from the band's edge to the edge of its first image.
    const double transition = std::max(1 - 2 * edge / grid.fft_len(), 1e-3);
    const int fours = static_cast<int>(std::ceil(taps_times_transition / transition / 8));
    return std::clamp(4 * fours, min_half_length, max_half_length);
}

//! I0 by its series: std::cyl_bessel_i is far slower, and libc++ lacks it.
double bessel_i0(double x)
{
    double sum = 1;
    double term = 1;
    for (int order = 1; term > 1e-12 * sum; ++order) {
        term *= x * x / (4.0 * order * order);
        sum += term;
    }
    return sum;
}

} // namespace

sinc_interpolator::sinc_interpolator(const carrier_grid& grid)
    : d_half_length(half_length_for(grid))
{
}

std::vector<float> sinc_interpolator::taps(double fraction) const
{
    const double peak = bessel_i0(kaiser_beta);
    std::vector<float> taps;
    for (int sample = 1 - d_half_length; sample <= d_half_length; ++sample) {
        const double distance = sample - fraction;
        const double place = distance / d_half_length;
        const double window = bessel_i0(kaiser_beta * std::sqrt(1 - place * place)) / peak;
        const double sinc = distance == 0 ? 1 : std::sin(pi * distance) / (pi * distance);
        taps.push_back(static_cast<float>(window * sinc));
    }
    return taps;
}

} // namespace gr::sparse_ofdm::dsp
