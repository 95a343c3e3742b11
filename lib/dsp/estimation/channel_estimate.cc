// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/estimation/channel_estimate.h"

#include "dsp/planes/plane_algebra.h"

namespace gr::sparse_ofdm::dsp {

std::size_t terms_needed(const time_modes& modes, double snr)
{
    constexpr double tolerated = 0.03; // of the noise: 0.13 dB on average, and more in a fade
    std::size_t terms = 1;
    while (terms < max_terms && modes.term_powers[terms] * snr > tolerated) {
        ++terms;
    }
    return terms;
}

void channel_builder::build(const split_matrix& atoms,
                            const Eigen::MatrixXcd& gains,
                            std::size_t symbols,
                            channel_estimate& estimate)
{
    auto& channel = estimate.channel;
    channel.count = gains.cols() / symbols;
    d_gains.reshape(gains.rows(), symbols);
    d_gains.clear();
    estimate.power = 0;
    estimate.interference = 0;
    for (std::size_t term = 0; term < channel.count; ++term) {
        for (std::size_t symbol = 0; symbol < symbols; ++symbol) {
            for (Eigen::Index path = 0; path < gains.rows(); ++path) {
                d_gains.set(path, symbol, cfloat(gains(path, term * symbols + symbol)));
            }
        }
        const double power = combine(atoms, d_gains, channel.terms[term]) /
                             static_cast<double>(symbols * atoms.columns());
        estimate.power += power;
        estimate.interference += term > 0 ? power : 0;
    }
}

} // namespace gr::sparse_ofdm::dsp
