// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sparse_ofdm/dsp/carrier_grid.h>

#include <algorithm>
#include <cstdint>

namespace gr::sparse_ofdm::dsp {

/*!
 * \brief The positions of the data cells of \p symbols symbols, in an order that scatters them.
 *
 * The cells are cut into 29 bands of frequency, and each band into 11 zones of time. Each round of
 * 29 cells visits every band, and each round of 11 every zone, so a fade never takes many
 * neighbouring bits. All else is pseudo-random. In a periodic order a fade would act as a
 * puncturing pattern, and some of those make the code catastrophic.
 */
std::vector<std::uint32_t> interleaved_cells(const carrier_grid& grid, std::size_t symbols);

/*!
 * \brief Calls visit(index, position, label_bit) for each of the first \p count bits.
 *
 * The bits run through \p cells once for each bit of a label. So a short message covers the whole
 * frame, and two bits of one cell are far apart in the code. Successive bits take successive
 * places in the label, strong and weak in turn.
 */
template <typename Visit>
void for_each_interleaved_bit(span<const std::uint32_t> cells,
                              std::size_t label_bits,
                              std::size_t count,
                              Visit visit)
{
    for (std::size_t pass = 0; pass * cells.size() < count; ++pass) {
        const std::size_t start = pass * cells.size();
        const std::size_t used = std::min(cells.size(), count - start);
        for (std::size_t first = 0; first < label_bits; ++first) {
            const std::size_t label_bit = (first + pass) % label_bits;
#pragma GCC unroll 4
            for (std::size_t cell = first; cell < used; cell += label_bits) {
                visit(start + cell, cells[cell], label_bit);
            }
        }
    }
}

} // namespace gr::sparse_ofdm::dsp
