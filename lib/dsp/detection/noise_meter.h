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

    //! Starts a frame with even noise, and trusts no symbol yet.
    void reset(double level);

    /*!
     * \brief Takes note of a new channel estimate, and trusts the symbols that it has reached.
     *
     * Decisions on a channel that is predicted from too far away would confirm its error. So trust
     * spreads outward from the pilots, by at least \p pace symbols a call.
     *
     * \param errors    the variance of each symbol's response
     * \param tolerated the variance at which decisions begin to go astray
     */
    void expect(const std::vector<double>& errors,
                double tolerated,
                std::size_t pace,
                const cell_map& cells);
    bool trusts_all() const { return d_trusts_all; }

    /*!
     * \param residual   the first of the residual spectra
     * \param response   the first term of the channel
     * \param level_unit half the distance between the constellation's points
     * \param inflation  corrects for the noise that the channel's fit has absorbed
     */
    void measure(const plane& residual,
                 const plane& response,
                 const soft_cells& beliefs,
                 const cell_map& cells,
                 float level_unit,
                 double inflation,
                 double least_level);

    const noise_map& map() const { return d_map; }

private:
    void find_spurs(const plane& residual, const plane& response, const plane& means, float level);

    noise_map d_map;
    bool d_trusts_all = false;
    std::vector<double> d_untrusted_errors;
    padded_floats d_carrier_energies;
    padded_floats d_carrier_counts;
    padded_floats d_symbol_energies;
    padded_floats d_symbol_counts;
};

} // namespace gr::sparse_ofdm::dsp
