// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/estimation/path_fit.h"

#include "dsp/estimation/cholesky.h"
#include "dsp/planes/plane_algebra.h"

namespace gr::sparse_ofdm::dsp {
namespace {

//! Added to the Gram matrix, relative to its diagonal, so that two paths may come close. It lies
//! well above the rounding of single precision, and costs a lone path -100 dB.
constexpr double ridge = 1e-5;

void take_moments(const split_matrix& rows,
                  const padded_floats& places,
                  std::array<Eigen::MatrixXcd, 3>& out)
{
    for (auto& matrix : out) {
        matrix.resize(rows.rows(), rows.rows());
    }
    moments(rows, places, { out[0].data(), out[1].data(), out[2].data() });
}

} // namespace

path_fit::path_fit(const std::vector<int>& carriers, int fft_len, const std::vector<double>& times)
    : d_carriers(carriers),
      d_places(carriers),
      d_fft_len(fft_len),
      d_times(times),
      d_drift_rates(times.size()),
      d_by_path_count(most_sparse_paths + 2)
{
}

void path_fit::steer(span<const double> delays)
{
    make_tones(d_places, delays, d_fft_len, d_atoms);
    for (const std::size_t row : d_left_out) {
        for (std::size_t path = 0; path < delays.size(); ++path) {
            d_atoms.set(path, row, 0);
        }
    }
    take_moments(d_atoms, d_places, matrices().moments);
}

void path_fit::match(span<const double> delays, double drift)
{
    d_is_drifting = drift != 0;
    if (d_is_drifting) {
        for (std::size_t look = 0; look < d_times.size(); ++look) {
            d_drift_rates[look] = static_cast<float>(drift * d_times[look] / d_fft_len);
        }
        twist(d_looks, d_places, d_drift_rates, d_steadied);
    }
    steer(delays);
    correlate(d_atoms, steady_looks(), d_matched);
}

double path_fit::solve()
{
    const Eigen::Index paths = gram().rows();
    auto& inverse_root = matrices().inverse_root;
    inverse_root = gram();
    inverse_root.diagonal().array() += ridge * static_cast<double>(d_carriers.size());
    invert_cholesky_factor(inverse_root);

    // Two steps with the root keep single precision safe, where one with the inverse would not.
    d_whitener.reshape(paths, paths);
    for (Eigen::Index row = 0; row < paths; ++row) {
        for (Eigen::Index column = 0; column < paths; ++column) {
            d_whitener.set(row, column, cfloat(std::conj(inverse_root(row, column))));
        }
    }
    correlate(d_whitener, d_matched, d_whitened);
    combine(d_whitener, d_whitened, d_gains);
    return subtract(d_atoms, d_gains, steady_looks(), d_residual);
}

double path_fit::freedom() const
{
    const auto width = static_cast<double>(d_carriers.size());
    const double used =
        static_cast<double>(gram().rows()) - ridge * width * matrices().inverse_root.squaredNorm();
    return static_cast<double>(d_looks.lanes()) * std::max(width - used, 0.0);
}

void path_fit::add_worth(Eigen::VectorXd& worth) const
{
    for (Eigen::Index path = 0; path < worth.size(); ++path) {
        double energy = 0;
        for (std::size_t look = 0; look < d_gains.lanes(); ++look) {
            energy += std::norm(d_gains.get(path, look));
        }
        worth[path] += energy / matrices().inverse_root.col(path).squaredNorm();
    }
}

void path_fit::add_normal_equations(Eigen::MatrixXd& hessian, Eigen::VectorXd& gradient)
{
    const Eigen::Index paths = gram().rows();
    const std::size_t looks = d_looks.lanes();
    const double radians = 2 * pi / d_fft_len; // for each carrier and sample of delay
    if (d_times.size() < looks) {
        d_times = padded_floats(looks);
    }

    correlate(d_atoms, d_residual, d_slopes, &d_places);
    d_gain_rows.reshape(paths, looks);
    d_gain_rows.clear();
    for (Eigen::Index path = 0; path < paths; ++path) {
        for (std::size_t look = 0; look < looks; ++look) {
            const cfloat gain = d_gains.get(path, look);
            d_gain_rows.set(path, look, gain);
            const double pull = -radians * (std::conj(gain) * d_slopes.get(path, look)).imag();
            gradient[path] += pull;
            gradient[paths] += pull * d_times[look];
        }
    }
    auto& [atom_moments, gain_moments, inverse_root, whitened_slopes] = matrices();
    take_moments(d_gain_rows, d_times, gain_moments);

    // Only the part of an atom's derivative that lies outside all atoms changes the residual.
    whitened_slopes.noalias() = inverse_root.lazyProduct(atom_moments[1]);
    for (Eigen::Index row = 0; row < paths; ++row) {
        for (Eigen::Index column = 0; column < paths; ++column) {
            const cdouble outside = radians * radians *
                                    (atom_moments[2](row, column) -
                                     whitened_slopes.col(row).dot(whitened_slopes.col(column)));
            const double with_drift = (outside * gain_moments[1](row, column)).real();
            hessian(row, column) += (outside * gain_moments[0](row, column)).real();
            hessian(row, paths) += with_drift;
            hessian(paths, row) += with_drift;
            hessian(paths, paths) += (outside * gain_moments[2](row, column)).real();
        }
    }
}

} // namespace gr::sparse_ofdm::dsp
