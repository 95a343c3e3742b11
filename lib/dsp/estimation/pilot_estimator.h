// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detection/soft_cells.h"
#include "dsp/estimation/channel_estimate.h"
#include "dsp/estimation/doppler_search.h"
#include "dsp/estimation/frame_spectrum.h"
#include "dsp/estimation/gain_filter.h"

namespace gr::sparse_ofdm::dsp {

/*!
 * \brief The first estimate of a frame's channel and of the radios' offsets, from the pilots.
 *
 * Pilots show each symbol's mean gains. The Doppler prior then supplies their slopes and
 * curvatures, and the gains of symbols without pilots.
 */
class pilot_estimator
{
public:
    //! \p layout must have a group. \p doppler fixes the spread.
    pilot_estimator(const carrier_grid& grid,
                    std::size_t symbols,
                    pilot_layout layout,
                    std::optional<double> doppler);

    //! Makes now the tables that run() would make when it first needs them.
    void make_tables() const { d_bank.make_all(); }

    //! Leaves \p spectrum rectified, and \p estimate as its channel. Returns the noise at the
    //! pilots, which includes the interference between carriers.
    double run(frame_spectrum& spectrum, channel_estimate& estimate);

    //! Turns the symbols that have few pilots and are not trusted yet to agree with \p estimate.
    void follow_phases(const channel_estimate& estimate,
                       const noise_map& noise,
                       frame_spectrum& spectrum) const;

private:
    std::vector<path_fit> make_fits(std::size_t first_group, std::size_t end_group) const;
    path_fit& fit_of(std::size_t group);
    const motion& find_paths_and_motion(const frame_spectrum& spectrum, path_set& paths);
    bool needs_second_look(const motion& found, double noise) const;
    void remove_offsets(const motion& found, double drift, frame_spectrum& spectrum);
    void gather(const plane& bins);
    shift_hint::estimate shift_from_leakage(const frame_spectrum& spectrum);
    void match_all(const path_set& paths);

    int d_fft_len;
    double d_frame_len; //!< in samples
    pilot_layout d_layout;
    mode_bank d_bank;
    std::vector<Eigen::Index> d_look_of; //!< each symbol that has a snapshot
    double d_mean_time;                  //!< of the looks: the delays refer to it
    path_pursuit d_pursuit;
    std::vector<path_fit> d_other_fits; //!< of the groups that the pursuit leaves out
    padded_floats d_band;

    Eigen::MatrixXcd d_gram;
    Eigen::MatrixXcd d_matched;
    Eigen::MatrixXcd d_inverse_root;
    Eigen::VectorXcd d_whitened;
    Eigen::VectorXcd d_gains;
    gain_filter d_filter;
    doppler_search d_doppler;
    split_matrix d_atoms;
    channel_builder d_builder;
};

} // namespace gr::sparse_ofdm::dsp
