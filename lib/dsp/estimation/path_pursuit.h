// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/estimation/delay_search.h"

namespace gr::sparse_ofdm::dsp {

//! The paths that a pursuit has found.
struct path_set {
    std::vector<double> delays; //!< in samples
    double drift = 0;           //!< samples by which they all grow over the frame; 0 unless certain
    double measured_drift = 0;  //!< its estimate, certain or not
    double noise = 0;           //!< the variance that they leave in a cell of a look
    bool is_dense = false;      //!< too many to tell apart: the delays are an even grid

    void clear()
    {
        delays.clear();
        drift = 0;
        is_dense = false;
    }
};

/*!
 * \brief Simultaneous matching pursuit with continuous delays.
 *
 * It adds the delay that explains most of the residual of all looks, moves all delays by
 * Gauss-Newton steps, and stops when the next path would explain only noise.
 */
class path_pursuit
{
public:
    //! \param expected_drift its prior deviation; 0 keeps the drift at zero
    path_pursuit(std::vector<path_fit> fits,
                 int fft_len,
                 const delay_window& window,
                 double expected_drift);

    span<path_fit> fits() { return d_fits; }

    //! Improves \p paths, which may be empty. Every fit is left matched to the outcome.
    void run(path_set& paths);

private:
    double refit(const path_set& paths);
    double noise() const;
    double least_worth(double variance) const;
    std::size_t most_at_once(std::size_t count) const;
    void polish(path_set& paths, int steps, double tolerance);
    double solve_step(const path_set& paths);
    bool grow(path_set& paths);
    bool is_diffuse(const path_set& paths) const;
    void prune(path_set& paths);
    void settle_drift(path_set& paths);
    void fill_window(path_set& paths);

    std::vector<path_fit> d_fits;
    delay_window d_window;
    delay_search d_search;
    double d_expected_drift;
    std::size_t d_most_paths;

    double d_looks = 0;
    double d_look_energy = 0;
    double d_least_noise = 0;
    double d_energy = 0; //!< of the residual
    double d_drift_variance = 0;
    path_set d_before_step;
    Eigen::MatrixXd d_hessian;
    Eigen::VectorXd d_gradient;
    Eigen::VectorXd d_whitened;
    Eigen::VectorXd d_step;
    Eigen::VectorXd d_worth;
};

} // namespace gr::sparse_ofdm::dsp
