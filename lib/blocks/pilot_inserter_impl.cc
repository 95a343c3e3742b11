// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/sparse_ofdm/pilot_inserter.h>

#include "blocks/support/converting_block.h"
#include "dsp/frame/place_cells.h"
#include "dsp/support/require.h"

namespace gr::sparse_ofdm {
namespace {

class pilot_inserter_impl : public converting_block<pilot_inserter>
{
public:
    pilot_inserter_impl(const dsp::carrier_grid& grid, std::size_t symbols)
        : gr::block("pilot_inserter",
                    io_signature::make(1, 1, sizeof(gr_complex)),
                    io_signature::make(1, 1, sizeof(gr_complex) * grid.fft_len())),
          converting_block(
              { grid.data_cells(symbols), 1 },
              { symbols, static_cast<std::size_t>(grid.fft_len()) },
              [grid](auto cells, auto carriers) { place_cells(grid, cells, carriers); })
    {
    }
};

} // namespace

pilot_inserter::sptr pilot_inserter::make(const dsp::carrier_grid& grid, int symbols)
{
    const int most = static_cast<int>(max_frame_carriers) / grid.fft_len();
    dsp::require(symbols >= 1 && symbols <= most, "symbols must be from 1 to ", most, ", not ",
                 symbols);
    dsp::require(grid.data_cells(symbols) > 0, "the grid has no data cell in its first ", symbols,
                 " symbols");
    return gnuradio::make_block_sptr<pilot_inserter_impl>(grid, symbols);
}

} // namespace gr::sparse_ofdm
