// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detection/soft_cells.h"
#include "dsp/estimation/frame_spectrum.h"
#include "dsp/estimation/pilot_layout.h"

namespace gr::sparse_ofdm::dsp {

/*!
 * \brief Takes out of \p spectrum the phase by which symbols with few pilots have wandered from
 * the predicted \p response, as the data symbols of Wi-Fi do from its training symbols.
 *
 * \param references the pilots of each such symbol, in order of time. Trusted symbols stay as they
 * are.
 */
void follow_phase_references(const std::vector<std::vector<pilot_cell>>& references,
                             const plane& response,
                             const noise_map& noise,
                             frame_spectrum& spectrum);

} // namespace gr::sparse_ofdm::dsp
