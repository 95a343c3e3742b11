// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detection/soft_cells.h"
#include "dsp/estimation/pilot_layout.h"

namespace gr::sparse_ofdm::dsp {

/*!
 * \brief The carriers beyond the outermost pilots whose decisions cannot be trusted yet.
 *
 * The response of a dense channel cannot be extrapolated far, and decisions made on it would
 * confirm its error. So a fit leaves those carriers out, and takes them in a few at a time.
 */
class band_edges
{
public:
    band_edges(const cell_map& cells, int fft_len, const delay_window& window);

    //! Starts a frame: only the carriers between the pilots are trusted.
    void reset() { d_doubted = d_beyond_pilots; }
    //! Trusts as many more as the last estimate has reached.
    void advance();
    void trust_all() { d_doubted.clear(); }

    //! In rows of the band, the farthest from a pilot first.
    const std::vector<std::size_t>& doubted() const { return d_doubted; }

private:
    std::size_t distance(std::size_t row) const;

    std::size_t d_first_pilot;
    std::size_t d_last_pilot = 0;
    std::size_t d_step;
    std::vector<std::size_t> d_beyond_pilots;
    std::vector<std::size_t> d_doubted;
};

} // namespace gr::sparse_ofdm::dsp
