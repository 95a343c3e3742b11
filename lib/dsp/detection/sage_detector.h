// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detection/coupling.h"
#include "dsp/detection/residual_spectra.h"

#include <gnuradio/sparse_ofdm/dsp/constellation.h>

namespace gr::sparse_ofdm::dsp {

//! What a sweep achieved, as means over the data cells.
struct sweep_report {
    double change = 0;        //!< the received energy of the change in the cells' means
    double doubt = 0;         //!< the cells' spread
    double bhattacharyya = 1; //!< of the soft bits: 0 for certain ones, and 1 for useless ones
};

//! The state that the detector's vector kernels work on.
struct detector_state {
    soft_cells beliefs;
    plane cells;          //!< unbiased estimates, free of the interference that is known
    real_plane variances; //!< of those
    real_plane pliancies; //!< how far each mean follows a change in its matched filter's output
    plane changes;        //!< of the means, in the current sweep
    padded_floats mean_spreads; //!< of each symbol
};

/*!
 * \brief Detects the data of a frame whose carriers interfere.
 *
 * A SAGE sweep visits each cell, takes away what the others are believed to add, and updates
 * the belief in the cell. Beliefs are posterior means rather than hard decisions, so a doubtful
 * cell spreads its doubt and not an error.
 */
class sage_detector
{
public:
    sage_detector(std::size_t fft_len, std::size_t rows, std::size_t symbols);

    //! Forgets the data, and equalizes each cell by one tap, in noise of the given variance.
    void start(const plane& bins, const plane& response, const cell_map& cells, float noise);

    void set_channel(const channel_terms& channel) { d_coupling.update(channel); }

    //! Decides on the cells as they stand, each on its own.
    sweep_report decide_alone(modulation scheme, const cell_map& cells, const noise_map& noise);

    //! \p residual must be that of the current channel and beliefs.
    sweep_report sweep(modulation scheme,
                       const channel_terms& channel,
                       const residual_spectra& residual,
                       const cell_map& cells,
                       const noise_map& noise);

    const detector_state& state() const { return d_state; }

private:
    coupling_builder d_coupling;
    detector_state d_state;
};

} // namespace gr::sparse_ofdm::dsp
