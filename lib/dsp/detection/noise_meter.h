// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detection/soft_cells.h"

namespace gr::sparse_ofdm::dsp {

/*!
 * \brief Measures what the model leaves unexplained: noise, and the channel's own error.
 *
 * A wrong decision hides noise, so the level comes from the pilots and from those data cells whose
 * channel is strong enough for safe decisions. Carriers and symbols that stand out get an excess.
 */
class noise_meter
{
public:
    noise_meter(std::size_t rows, std::size_t symbols);

    //! Starts a frame with even noise.
    void reset(double level);

    /*!
     * \param residual   the first of the residual spectra
     * \param response   the first term of the channel
     * \param level_unit half the distance between the constellation's points
     * \param inflation  corrects for the noise that the channel's fit has absorbed
     */
    void measure(const plane& residual,
                 const plane& response,
                 const cell_map& cells,
                 float level_unit,
                 double inflation,
                 double least_level);

    const noise_map& map() const { return d_map; }

private:
    noise_map d_map;
    std::vector<float> d_carrier_energies;
    padded_floats d_symbol_energies;
    padded_floats d_symbol_counts;
};

} // namespace gr::sparse_ofdm::dsp
