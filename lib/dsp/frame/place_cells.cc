// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/frame/place_cells.h"

#include "dsp/support/require.h"

#include <algorithm>

namespace gr::sparse_ofdm::dsp {

void place_cells(const carrier_grid& grid, span<const cfloat> cells, span<cfloat> carriers)
{
    const std::size_t fft_len = grid.fft_len();
    const std::size_t symbols = carriers.size() / fft_len;
    require(cells.size() == grid.data_cells(symbols), symbols, " symbols do not hold ",
            cells.size(), " data cells");
    std::fill(carriers.begin(), carriers.end(), cfloat{});
    const cfloat* next_cell = cells.data();
    for (std::size_t symbol = 0; symbol < symbols; ++symbol) {
        cfloat* dc = &carriers[symbol * fft_len + fft_len / 2];
        for (const int carrier : grid.data_of(symbol)) {
            dc[carrier] = *next_cell++;
        }
        const cfloat* next_pilot = grid.pilot_values_of(symbol).data();
        for (const int carrier : grid.pilots_of(symbol)) {
            dc[carrier] = *next_pilot++;
        }
    }
}

} // namespace gr::sparse_ofdm::dsp
