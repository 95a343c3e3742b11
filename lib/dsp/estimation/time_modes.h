// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/estimation/legendre.h"

#include <Eigen/Core>

#include <optional>

namespace gr::sparse_ofdm::dsp {

//! What one look shows of a path's gain: sqrt(weight) times one Legendre term, averaged over
//! some symbols, in noise of the variance that a carrier has.
struct look_kind {
    std::vector<std::size_t> symbols;
    std::size_t term;
    double weight;
};

//! The Karhunen-Loeve modes of the looks at a path of unit power and flat Doppler spectrum.
struct time_modes {
    double doppler;             //!< the spectrum's half width, in carrier spacings
    Eigen::VectorXd powers;     //!< of each mode, falling
    Eigen::MatrixXd shapes;     //!< looks by modes, with orthonormal columns
    Eigen::MatrixXd prediction; //!< row (term * symbols + symbol): that coefficient, from the modes
    std::array<double, max_terms> term_powers; //!< the share of the path's power in each term
};

//! The modes of a set of looks for a range of Doppler spreads, made once.
class mode_bank
{
public:
    /*!
     * \param times   of the symbols, in units of fft_len samples
     * \param doppler if given, the bank holds this spread alone
     */
    mode_bank(std::vector<look_kind> looks,
              const std::vector<double>& times,
              std::optional<double> doppler);

    const std::vector<look_kind>& looks() const { return d_looks; }
    //! The time of each look, in units of fft_len samples.
    const std::vector<double>& times() const { return d_times; }
    //! By rising spread.
    const std::vector<time_modes>& entries() const { return d_entries; }
    //! The looks whose weight is not zero.
    double live_looks() const { return d_live_looks; }
    double total_weight() const { return d_total_weight; } //!< of the looks at the first term

private:
    std::vector<look_kind> d_looks;
    std::vector<double> d_times;
    std::vector<time_modes> d_entries;
    double d_live_looks = 0;
    double d_total_weight = 0;
};

} // namespace gr::sparse_ofdm::dsp
