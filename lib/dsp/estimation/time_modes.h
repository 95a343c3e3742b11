// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/estimation/legendre.h"

#include <Eigen/Core>

#include <memory>
#include <optional>

namespace gr::sparse_ofdm::dsp {

//! What one look shows of a path's gain: sqrt(weight) times one Legendre term of one symbol, in
//! noise of the variance that a carrier has.
struct look_kind {
    std::size_t symbol;
    std::size_t term;
    double weight;
};

//! The Karhunen-Loeve modes of the looks at a path of unit power and flat Doppler spectrum.
struct time_modes {
    Eigen::VectorXd powers;     //!< of each mode, falling
    Eigen::MatrixXd shapes;     //!< looks by modes, with orthonormal columns
    Eigen::MatrixXd prediction; //!< row (term * symbols + symbol): that coefficient, from the modes
    std::array<double, max_terms> term_powers; //!< the share of the path's power in each term
};

//! Doppler spreads from zero to \p widest, or only the one that is \p given.
std::vector<double> spread_range(double widest, std::optional<double> given);

//! The modes of a set of looks for a range of Doppler spreads. Each entry is made once.
class mode_bank
{
public:
    /*!
     * \param times   of the symbols, in units of fft_len samples
     * \param spreads half widths of the spectrum in carrier spacings, rising
     */
    mode_bank(std::vector<look_kind> looks, std::vector<double> times, std::vector<double> spreads);

    //! Makes all entries now rather than when they are first used.
    void make_all() const;
    //! The bank for the same looks, with each symbol's weights multiplied by its factor.
    mode_bank reweighted(const padded_floats& factors) const;

    const std::vector<look_kind>& looks() const { return d_looks; }
    const std::vector<double>& times() const { return d_times; }
    const std::vector<double>& spreads() const { return d_spreads; }
    const time_modes& modes(std::size_t entry) const;
    //! The looks whose weight is not zero.
    double live_looks() const { return d_live_looks; }
    //! The weights of the looks at the first term, summed.
    double total_weight() const { return d_total_weight; }

private:
    std::vector<look_kind> d_looks;
    std::vector<double> d_times;
    std::vector<double> d_spreads;
    mutable std::vector<std::optional<time_modes>> d_entries;
    //! Of each entry's covariance. They do not depend on the looks, so reweighted banks share them.
    std::shared_ptr<std::vector<Eigen::MatrixXd>> d_factors;
    double d_live_looks = 0;
    double d_total_weight = 0;
};

} // namespace gr::sparse_ofdm::dsp
