// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/estimation/path_pursuit.h"
#include "dsp/estimation/time_modes.h"

namespace gr::sparse_ofdm::dsp {

//! What is known of a frame's channel, at the level of frame_spectrum::bins().
struct channel_estimate {
    channel_terms channel;
    path_set paths;
    std::vector<double> path_powers;
    double doppler = 0;      //!< in carrier spacings
    double power = 0;        //!< the mean of a carrier, in all terms
    double interference = 0; //!< the part of it that is in the terms after the first
    double freedom = 0;      //!< the complex dimensions that were fitted to the data cells
    double missed = 0;       //!< the power that its errors leave in cells that it was not fitted to
    double error_at_pilots = 0; //!< the largest of the errors in symbols that have a snapshot
    std::vector<double> errors; //!< the variance of each symbol's response, as the model has it
};

//! The Legendre terms that are worth their cost at the given ratio of power to noise.
std::size_t terms_needed(const time_modes& modes, double snr);

//! Turns the gains of paths into the channel of each carrier.
class channel_builder
{
public:
    /*!
     * \param atoms of the paths, on the whole band
     * \param gains as gain_filter::gains() returns them
     * Sets the channel, its power and its interference.
     */
    void build(const split_matrix& atoms,
               const Eigen::MatrixXcd& gains,
               std::size_t symbols,
               channel_estimate& estimate);

private:
    plane d_gains;
};

} // namespace gr::sparse_ofdm::dsp
