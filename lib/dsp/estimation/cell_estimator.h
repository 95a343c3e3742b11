// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detection/residual_spectra.h"
#include "dsp/detection/soft_cells.h"
#include "dsp/estimation/band_edges.h"
#include "dsp/estimation/channel_estimate.h"
#include "dsp/estimation/doppler_search.h"
#include "dsp/estimation/gain_filter.h"
#include "dsp/estimation/ripple_filter.h"

namespace gr::sparse_ofdm::dsp {

/*!
 * \brief Estimates the channel again, from all cells and what the detector believes of them.
 *
 * It looks at the mean and the slope of each symbol. Those two samples a symbol determine the
 * higher terms far better than the noise lets anyone measure them.
 */
class cell_estimator
{
public:
    static constexpr std::size_t observed_terms = 2;

    cell_estimator(const carrier_grid& grid,
                   const cell_map& cells,
                   const delay_window& window,
                   std::optional<double> doppler);

    //! Makes now the tables that run() would make when it first needs them.
    void make_tables() const { d_bank.make_all(); }

    //! Starts a frame, whose pilots had this noise.
    void reset(double noise);

    //! \p residual is that of \p beliefs and of the channel in \p estimate, which must have
    //! observed_terms or more. Phase noise that it finds is taken out of \p spectrum.
    void run(const residual_spectra& residual,
             const soft_cells& beliefs,
             const noise_map& noise,
             frame_spectrum& spectrum,
             channel_estimate& estimate);

    //! Whether the last run() took in every carrier.
    bool covers_band() const { return d_edges.doubted().empty(); }

private:
    path_fit& fit() { return d_pursuit.fits()[0]; }
    const mode_bank& weigh_symbols(const noise_map& noise);
    void leave_out_edges(const path_set& paths);
    const split_matrix& whole_atoms(const path_set& paths);
    void match();
    void remove_jitter(const std::vector<double>& jitter, frame_spectrum& spectrum);
    void pursue_in_modes(const time_modes& modes, path_set& paths);

    std::size_t d_symbols;
    padded_floats d_densities;
    mode_bank d_bank;
    path_pursuit d_pursuit;
    band_edges d_edges;

    double d_noise_when_dense = 0;
    padded_floats d_weights;
    padded_floats d_amplitudes;
    std::optional<mode_bank> d_uneven_bank;
    std::array<plane, observed_terms> d_looks;
    plane d_correlations;
    real_plane d_mode_shapes;
    Eigen::MatrixXcd d_gram;
    Eigen::MatrixXcd d_matched;
    gain_filter d_filter;
    doppler_search d_doppler;
    channel_builder d_builder;
    ripple_filter d_ripple;
};

} // namespace gr::sparse_ofdm::dsp
