// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/sparse_ofdm/api.h>
#include <gnuradio/sparse_ofdm/dsp/link_profile.h>

namespace gr::sparse_ofdm {

/*!
 * \brief Lays a stream of data cells and a grid's pilots on OFDM symbols.
 *
 * Every grid.data_cells(symbols) complex items become \c symbols vectors of fft_len, with DC at
 * index fft_len / 2. The grid starts anew in each frame. The input needs no tags, but a
 * \c frame_start tag begins a frame and drops an unfinished one. All tags of a frame move to its
 * first vector. If the input ends inside a frame, the missing cells are zero.
 */
class SPARSE_OFDM_API pilot_inserter : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<pilot_inserter>;

    //! The limit on symbols times fft_len.
    static constexpr std::size_t max_frame_carriers = std::size_t{ 1 } << 24;

    //! \throws std::invalid_argument if the frame is too large or has no data cell
    static sptr make(const dsp::carrier_grid& grid,
                     int symbols = dsp::link_profile::default_symbols);
};

} // namespace gr::sparse_ofdm
