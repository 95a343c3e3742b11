// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <pmt/pmt.h>

#include <cstdint>
#include <vector>

namespace gr::sparse_ofdm {

struct outgoing_packet {
    std::vector<std::uint8_t> bytes;
    pmt::pmt_t tx_time = pmt::PMT_NIL;
    bool more = false; //!< another packet is certain to follow
};

} // namespace gr::sparse_ofdm
