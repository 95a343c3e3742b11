// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/coding/viterbi_decoder.h"
#include "dsp/frame/packet_pieces.h"

namespace gr::sparse_ofdm::dsp {

//! From the soft bits of frames to checked packets. A decoder serves one thread.
class SPARSE_OFDM_API packet_decoder
{
public:
    explicit packet_decoder(const link_profile& profile);

    const frame_format& format() const { return d_format; }
    packet_assembler& assembler() { return d_assembler; }

    //! Takes what frame_reader::payload_soft_bits() gives. A bad CRC changes nothing, so better
    //! soft bits of the same frame may be tried next.
    piece_status add(const frame_header& header, span<const float> llrs);

private:
    frame_format d_format;
    std::vector<std::uint8_t> d_message;
    viterbi_decoder d_viterbi;
    packet_assembler d_assembler;
};

} // namespace gr::sparse_ofdm::dsp
