// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/frame/frame_header.h"

#include <pmt/pmt.h>

#include <optional>

namespace gr::sparse_ofdm {

//! A frame's dictionary with the header's entries added.
pmt::pmt_t with_header(pmt::pmt_t findings, const dsp::frame_header& header);

//! The header in a frame's dictionary; nothing if an entry is absent or out of range.
std::optional<dsp::frame_header> header_in(const pmt::pmt_t& findings);

} // namespace gr::sparse_ofdm
