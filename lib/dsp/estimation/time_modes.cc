// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/estimation/time_modes.h"

#include <Eigen/Eigenvalues>

#include <cmath>

namespace gr::sparse_ofdm::dsp {
namespace {

constexpr double smallest_spread = 0.001;
constexpr double spread_ratio = 1.3;
constexpr int spread_count = 26; // up to 0.7
constexpr double weakest_mode = 1e-9;

/*!
 * A factor F of the covariance F F' of all Legendre coefficients. Its columns are the cosines and
 * sines of a quadrature of the spectrum, and so are few where the channel is slow.
 */
Eigen::MatrixXd covariance_factor(double doppler, const std::vector<double>& times)
{
    const double cycles = doppler * (times.back() - times.front() + 1);
    const auto half_order = static_cast<std::size_t>(std::ceil(pi / 2 * cycles)) + 4;
    const auto rule = gauss_legendre(2 * half_order);
    Eigen::MatrixXd factor(max_terms * times.size(), 2 * half_order);
    for (std::size_t node = 0; node < half_order; ++node) { // the positive half
        const double frequency = doppler * rule.nodes[node];
        const auto series = legendre_series_of_tone(frequency);
        for (std::size_t symbol = 0; symbol < times.size(); ++symbol) {
            const cdouble tone =
                std::polar(std::sqrt(rule.weights[node]), 2 * pi * frequency * times[symbol]);
            for (std::size_t term = 0; term < max_terms; ++term) {
                const cdouble coefficient = series[term] * tone;
                factor(term * times.size() + symbol, 2 * node) = coefficient.real();
                factor(term * times.size() + symbol, 2 * node + 1) = coefficient.imag();
            }
        }
    }
    return factor;
}

time_modes
make_modes(double doppler, const std::vector<look_kind>& looks, const std::vector<double>& times)
{
    const Eigen::MatrixXd factor = covariance_factor(doppler, times);
    Eigen::MatrixXd seen = Eigen::MatrixXd::Zero(looks.size(), factor.cols());
    for (std::size_t index = 0; index < looks.size(); ++index) {
        const auto& look = looks[index];
        const double share = std::sqrt(look.weight) / static_cast<double>(look.symbols.size());
        for (const auto symbol : look.symbols) {
            seen.row(index) += share * factor.row(look.term * times.size() + symbol);
        }
    }

    const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(Eigen::MatrixXd(seen.transpose().lazyProduct(seen)));
    const Eigen::VectorXd powers = solver.eigenvalues().reverse();
    const Eigen::Index count =
        std::max<Eigen::Index>((powers.array() > weakest_mode * powers[0]).count(), 1);
    const Eigen::MatrixXd axes = solver.eigenvectors().rowwise().reverse().leftCols(count) *
                                 powers.head(count).cwiseSqrt().cwiseInverse().asDiagonal();
    time_modes modes{ doppler, powers.head(count), seen.lazyProduct(axes), factor.lazyProduct(axes), {} };
    for (std::size_t term = 0; term < max_terms; ++term) {
        modes.term_powers[term] = factor.row(term * times.size()).squaredNorm();
    }
    return modes;
}

} // namespace

mode_bank::mode_bank(std::vector<look_kind> looks,
                     const std::vector<double>& times,
                     std::optional<double> doppler)
    : d_looks(std::move(looks))
{
    for (const auto& look : d_looks) {
        double total = 0;
        for (const auto symbol : look.symbols) {
            total += times[symbol];
        }
        d_times.push_back(total / static_cast<double>(look.symbols.size()));
        d_live_looks += look.weight > 0 ? 1 : 0;
        d_total_weight += look.term == 0 ? look.weight : 0;
    }
    d_entries.push_back(make_modes(doppler.value_or(0), d_looks, times));
    for (int index = 0; !doppler && index < spread_count; ++index) {
        d_entries.push_back(
            make_modes(smallest_spread * std::pow(spread_ratio, index), d_looks, times));
    }
}

} // namespace gr::sparse_ofdm::dsp
