// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/estimation/time_modes.h"

namespace gr::sparse_ofdm::dsp {

//! How the paths move in a frame.
struct motion {
    std::size_t entry = 0;      //!< of the bank: the spread
    double shift = 0;           //!< the centre of the Doppler spectrum, in carrier spacings
    std::vector<double> phases; //!< of each look: the shift's phase, and the jitter
    std::vector<double> jitter; //!< of each look: phase noise, common to all paths
    bool has_jitter = false;
};

/*!
 * \brief Picks the likeliest Doppler spread, centre and phase noise.
 *
 * It works on tracks: uncorrelated mixtures of the paths' gains, a row for each look and a column
 * for each track, in white noise.
 */
class doppler_search
{
public:
    /*!
     * \param removed_shift the shift that is already out of the tracks. If it is absent the centre
     *                      is not searched, as it cannot be for looks at higher terms.
     */
    const motion& run(const mode_bank& bank,
                      const Eigen::MatrixXcd& tracks,
                      double noise,
                      std::optional<double> removed_shift);

private:
    struct candidate {
        std::size_t entry;
        double shift;
        double cost;
    };

    void centre(double shift);
    double spread_cost(std::size_t entry);
    double shift_cost(double shift) const;
    candidate best_spread(double shift);
    candidate descend(candidate start);
    bool try_shift(candidate& best, double shift);
    double centroid() const;
    candidate best_centre();
    double jitter_gain(std::size_t entry);
    bool remove_jitter(candidate& best);

    const mode_bank* d_bank = nullptr;
    std::optional<double> d_removed_shift;
    motion d_motion;
    Eigen::MatrixXcd d_tracks; //!< in units of the noise's deviation
    Eigen::VectorXd d_signal;  //!< the energy of each, without the noise
    double d_centre = 0;
    Eigen::MatrixXd d_centred; //!< the tracks less d_centre: real parts, then imaginary parts
    Eigen::MatrixXd d_modes;   //!< d_centred, filtered, in the modes of the last spread_cost()
    Eigen::Index d_mode_count = 0;
    double d_freedom = 0; //!< the modes that the filter lets through, on the strongest track
    Eigen::MatrixXd d_smooth;
    std::vector<double> d_phase_errors;
};

} // namespace gr::sparse_ofdm::dsp
