// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/support/dictionary.h"
#include "dsp/frame/frame_header.h"

#include <optional>

namespace gr::sparse_ofdm {

//! Adds the header's entries to a frame's dictionary, and packs it.
pmt::pmt_t with_header(dictionary findings, const dsp::frame_header& header);

//! The header in a frame's dictionary; nothing if an entry is absent or out of range.
std::optional<dsp::frame_header> header_in(const dictionary& findings);

} // namespace gr::sparse_ofdm
