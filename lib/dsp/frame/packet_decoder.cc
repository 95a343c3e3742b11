// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/frame/packet_decoder.h"

#include "dsp/support/require.h"

namespace gr::sparse_ofdm::dsp {

packet_decoder::packet_decoder(const link_profile& profile)
    : d_format(profile),
      d_message(d_format.max_piece_size() + frame_format::crc_bytes),
      d_viterbi(d_message.size())
{
}

piece_status packet_decoder::add(const frame_header& header, span<const float> llrs)
{
    require(d_format.allows(header), "no transmitter with this profile sends such a header");
    const span<std::uint8_t> message(d_message.data(),
                                     d_format.piece_size(header) + frame_format::crc_bytes);
    d_viterbi.decode(header.rate, llrs, message);
    return d_assembler.add(header, message);
}

} // namespace gr::sparse_ofdm::dsp
