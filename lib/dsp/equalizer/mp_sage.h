// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sparse_ofdm/dsp/equalizer.h>

namespace gr::sparse_ofdm::dsp {

/*!
 * \brief The frame-wide MP/SAGE receiver.
 *
 * It keeps the structure of Şenol's "Joint channel estimation and symbol detection for OFDM
 * systems in rapidly time-varying sparse multipath channels", and lifts three limits: it works on
 * a frame rather than a symbol, with continuous delays, and with soft decisions.
 */
std::unique_ptr<equalizer>
make_mp_sage(const carrier_grid& grid, std::size_t symbols, const equalizer_options& options);

} // namespace gr::sparse_ofdm::dsp
