// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/sparse_ofdm/dsp/link_profile.h>

#include "dsp/support/require.h"

#include <gnuradio/sparse_ofdm/dsp/pilot_patterns.h>

#include <algorithm>
#include <cmath>

namespace gr::sparse_ofdm::dsp {
namespace {

constexpr std::uint32_t preamble_state = 0x5C93E7;
//! The transmitter's rms level. Full scale on I or Q is then seven standard deviations away.
constexpr double tx_rms = 0.2;

carrier_grid make_frame_grid(const carrier_grid& grid, int symbols)
{
    require(symbols >= 1 && symbols <= link_profile::max_symbols, "symbols must be from 1 to ",
            link_profile::max_symbols, ", not ", symbols);
    const std::size_t frame_len = grid.sample_count(1) + grid.sample_count(symbols);
    require(frame_len <= link_profile::max_frame_len, "a frame would have ", frame_len,
            " samples; the limit is ", link_profile::max_frame_len);
    require(grid.fft_len() % 2 == 0,
            "a link needs an even fft_len, for the two halves of its preamble, not ",
            grid.fft_len());

    auto even = grid.active_carriers();
    even.erase(
        std::remove_if(even.begin(), even.end(), [](int carrier) { return carrier % 2 != 0; }),
        even.end());
    require(!even.empty(), "a link needs even carriers for its preamble, and the grid has none");
    auto preamble = pseudo_random_qpsk(even.size(), preamble_state);
    for (auto& value : preamble) {
        value *= std::sqrt(2.0F);
    }

    std::vector<int> prefixes{ grid.prefix(0) };
    carrier_grid::carrier_rows data(1);
    carrier_grid::carrier_rows pilots{ even };
    carrier_grid::value_rows values{ preamble };
    for (int symbol = 0; symbol < symbols; ++symbol) {
        prefixes.push_back(grid.prefix(symbol));
        data.push_back(grid.data_of(symbol));
        pilots.push_back(grid.pilots_of(symbol));
        values.push_back(grid.pilot_values_of(symbol));
    }
    return { grid.fft_len(), prefixes, data, pilots, values };
}

} // namespace

link_profile::link_profile(
    carrier_grid grid, double sample_rate, int symbols, std::string name, double carrier_frequency)
    : d_grid(std::move(grid)),
      d_sample_rate(sample_rate),
      d_symbols(symbols),
      d_name(std::move(name)),
      d_carrier_frequency(carrier_frequency),
      d_frame_grid(make_frame_grid(d_grid, symbols))
{
    require(sample_rate > 0 && std::isfinite(sample_rate),
            "sample_rate must be positive and finite, not ", sample_rate);
    require(carrier_frequency >= 0 && std::isfinite(carrier_frequency),
            "carrier_frequency must be finite and not negative, not ", carrier_frequency);
}

std::vector<cfloat> link_profile::preamble() const
{
    std::vector<cfloat> carriers(d_grid.fft_len());
    const auto& used = d_frame_grid.pilots_of(0);
    for (std::size_t index = 0; index < used.size(); ++index) {
        carriers[used[index] + d_grid.fft_len() / 2] = d_frame_grid.pilot_values_of(0)[index];
    }
    return carriers;
}

float link_profile::tx_amplitude() const
{
    const auto active = static_cast<double>(d_grid.active_carriers().size());
    return static_cast<float>(tx_rms * std::sqrt(d_grid.fft_len() / active));
}

bool link_profile::operator==(const link_profile& other) const
{
    return d_name == other.d_name && d_grid == other.d_grid &&
           d_sample_rate == other.d_sample_rate && d_symbols == other.d_symbols &&
           d_carrier_frequency == other.d_carrier_frequency;
}

} // namespace gr::sparse_ofdm::dsp
