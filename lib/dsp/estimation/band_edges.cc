// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/estimation/band_edges.h"

#include <cmath>

namespace gr::sparse_ofdm::dsp {

band_edges::band_edges(const cell_map& cells, int fft_len, const delay_window& window)
    : d_first_pilot(cells.pilots.rows())
{
    for (std::size_t row = 0; row < cells.pilots.rows(); ++row) {
        for (std::size_t symbol = 0; symbol < cells.pilots.lanes(); ++symbol) {
            if (cells.pilots.get(row, symbol) != cfloat{}) {
                d_first_pilot = std::min(d_first_pilot, row);
                d_last_pilot = row;
            }
        }
    }
    for (std::size_t row = 0; row < cells.pilots.rows(); ++row) {
        if (distance(row) > 0) {
            d_beyond_pilots.push_back(row);
        }
    }
    std::stable_sort(d_beyond_pilots.begin(), d_beyond_pilots.end(),
                     [this](auto a, auto b) { return distance(a) > distance(b); });

    // The response changes over fft_len / prefix carriers, and can be predicted for a part of that.
    constexpr double predictable = 0.08;
    d_step = std::max(std::lround(predictable * fft_len / std::max(window.prefix, 1.0)), 1L);
}

void band_edges::advance()
{
    const std::size_t reached = d_doubted.empty() ? 0 : distance(d_doubted.back()) + d_step;
    while (!d_doubted.empty() && distance(d_doubted.back()) < reached) {
        d_doubted.pop_back();
    }
}

std::size_t band_edges::distance(std::size_t row) const
{
    return row < d_first_pilot ? d_first_pilot - row : row - std::min(row, d_last_pilot);
}

} // namespace gr::sparse_ofdm::dsp
