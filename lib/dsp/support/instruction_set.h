// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sparse_ofdm/api.h>

#include <string>
#include <vector>

namespace gr::sparse_ofdm::dsp {

//! The builds of the vector kernels that this processor runs, best first and "portable" last.
SPARSE_OFDM_API std::vector<std::string> instruction_sets();

//! The build in use: the best one, unless the variable SPARSE_OFDM_SIMD names another.
SPARSE_OFDM_API std::string instruction_set();

//! Switches every kernel to one of instruction_sets(). No kernel may be running.
SPARSE_OFDM_API void use_instruction_set(const std::string& name);

} // namespace gr::sparse_ofdm::dsp
