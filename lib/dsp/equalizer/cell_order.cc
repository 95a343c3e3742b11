// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/equalizer/cell_order.h"

#include <limits>

namespace gr::sparse_ofdm::dsp {

cell_order::cell_order(const carrier_grid& grid, std::size_t symbols)
    : d_rows(symbols),
      d_cell_count(grid.data_cells(symbols))
{
    for (std::size_t symbol = 0; symbol < symbols; ++symbol) {
        for (const int carrier : grid.data_of(symbol)) {
            d_rows[symbol].push_back(carrier - grid.lowest_carrier());
        }
    }
}

void cell_order::read(const plane& cells,
                      const real_plane& variances,
                      const std::vector<bool>& lost,
                      equalizer_result& result) const
{
    result.cells.resize(d_cell_count);
    result.variances.resize(d_cell_count);
    cfloat* cell = result.cells.data();
    float* variance = result.variances.data();
    for (std::size_t symbol = 0; symbol < d_rows.size(); ++symbol) {
        if (lost[symbol]) {
            cell = std::fill_n(cell, d_rows[symbol].size(), cfloat{});
            variance = std::fill_n(variance, d_rows[symbol].size(), unknown_variance);
            continue;
        }
        const float* cell_lane = cells.data() + cells.offset(0, symbol);
        const float* variance_lane = variances.data() + variances.offset(0, symbol);
        for (const int row : d_rows[symbol]) {
            const float* parts = cell_lane + row * plane::row_stride;
            *cell++ = { parts[0], parts[block_lanes] };
            *variance++ = variance_lane[row * real_plane::row_stride];
        }
    }
}

void cell_order::blank(equalizer_result& result) const
{
    result = {};
    result.cells.resize(d_cell_count);
    result.variances.assign(d_cell_count, unknown_variance);
}

void report_noise(double noise,
                  double power,
                  double gain,
                  const equalizer_options& options,
                  equalizer_result& result)
{
    constexpr double smallest = std::numeric_limits<float>::min();
    constexpr double largest = std::numeric_limits<float>::max();
    const double variance =
        options.noise_variance ? *options.noise_variance : noise / (gain * gain);
    result.noise_variance = static_cast<float>(std::min(variance, largest));
    result.snr =
        static_cast<float>(std::min(power / std::max(variance * gain * gain, smallest), largest));
}

} // namespace gr::sparse_ofdm::dsp
