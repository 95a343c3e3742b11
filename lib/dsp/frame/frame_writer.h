// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/frame/frame_format.h"

namespace gr::sparse_ofdm::dsp {

//! Codes, scrambles, interleaves and maps the content of a frame. A writer serves one thread.
class frame_writer
{
public:
    explicit frame_writer(const link_profile& profile);

    const frame_format& format() const { return d_format; }

    /*!
     * \param message a piece of format().piece_size(header) bytes and its CRC
     * \param cells   output: format().data_cells() points, by symbol and then in the grid's order
     */
    void write(const frame_header& header, span<const std::uint8_t> message, span<cfloat> cells);

private:
    void label_payload(std::size_t label_bits);
    void label_header(const frame_header& header);

    frame_format d_format;
    std::vector<std::uint8_t> d_bits;   //!< the payload's, its padding, and the header's filling
    std::vector<std::uint8_t> d_labels; //!< of each cell
};

} // namespace gr::sparse_ofdm::dsp
