// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sparse_ofdm/api.h>

#include <cstdint>
#include <string>

namespace gr::sparse_ofdm::dsp {

//! The rates of the K = 7 convolutional code. The values are those of the frame header.
enum class code_rate : std::uint8_t { half = 0, two_thirds = 1, three_quarters = 2, none = 3 };

//! Takes "1/2", "2/3", "3/4" or "none". \throws std::invalid_argument listing those
SPARSE_OFDM_API code_rate parse_code_rate(const std::string& name);
SPARSE_OFDM_API const char* name_of(code_rate rate);

} // namespace gr::sparse_ofdm::dsp
