// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/estimation/cell_estimator.h"

#include "dsp/estimation/em_step.h"
#include "dsp/planes/plane_algebra.h"

#include <cmath>

namespace gr::sparse_ofdm::dsp {
namespace {

padded_floats symbol_amplitudes(const cell_map& cells, int fft_len, const delay_window& window)
{
    // The paths cannot tell carriers apart that are closer than fft_len over the window's length.
    constexpr double periods = 6;
    const double length = std::max(window.last - window.first, 1.0);
    auto amplitudes =
        energy_densities(cells, 2 * static_cast<std::size_t>(periods * fft_len / length / 2 + 1));
    for (std::size_t symbol = 0; symbol < amplitudes.size(); ++symbol) {
        amplitudes[symbol] = std::sqrt(amplitudes[symbol]);
    }
    return amplitudes;
}

std::vector<look_kind> looks_of(const padded_floats& amplitudes, std::size_t carriers)
{
    std::vector<look_kind> looks;
    for (std::size_t term = 0; term < cell_estimator::observed_terms; ++term) {
        for (std::size_t symbol = 0; symbol < amplitudes.size(); ++symbol) {
            looks.push_back({ { symbol },
                              term,
                              std::norm(amplitudes[symbol]) * static_cast<double>(carriers) });
        }
    }
    return looks;
}

} // namespace

cell_estimator::cell_estimator(const carrier_grid& grid,
                               const cell_map& cells,
                               const delay_window& window,
                               std::optional<double> doppler)
    : d_symbols(cells.pilots.lanes()),
      d_amplitudes(symbol_amplitudes(cells, grid.fft_len(), window)),
      d_bank(looks_of(d_amplitudes, cells.pilots.rows()), symbol_times(grid, d_symbols), doppler),
      d_pursuit({ path_fit(band_carriers(grid), grid.fft_len()) }, grid.fft_len(), window, 0)
{
}

void cell_estimator::run(const residual_spectra& residual,
                         const soft_cells& beliefs,
                         const noise_map& noise,
                         frame_spectrum& spectrum,
                         channel_estimate& estimate)
{
    for (std::size_t term = 0; term < observed_terms; ++term) {
        expected_term(estimate.channel.terms[term], residual.terms()[term], beliefs, noise,
                      d_amplitudes, d_looks[term]);
    }
    auto& paths = estimate.paths;
    paths.drift = 0; // the spectrum is free of it
    const double snr = estimate.power / noise.level;

    fit().steer(paths.delays);
    match();
    d_filter.prepare(d_gram, d_matched, d_bank.total_weight(), noise.level);
    const motion& found = d_doppler.run(d_bank, d_filter.tracks(d_matched), noise.level, {});
    const auto& modes = d_bank.entries()[found.entry];
    if (found.has_jitter) {
        remove_jitter(found, spectrum);
    }

    pursue_in_modes(modes, paths);
    match();
    d_filter.prepare(d_gram, d_matched, d_bank.total_weight(), noise.level);
    const std::size_t terms = std::max(terms_needed(modes, snr), observed_terms);
    const auto& gains = d_filter.gains(d_matched, modes, terms, noise.level, 2);
    d_builder.build(fit().atoms(), gains, d_symbols, estimate);
    estimate.doppler = modes.doppler;
    estimate.error = 0;
    estimate.path_powers.assign(d_filter.powers().begin(), d_filter.powers().end());
    estimate.freedom = d_filter.freedom() + add_ripple(d_looks[0], d_amplitudes, estimate.channel,
                                                       d_ripple, d_ripple_energies);
}

//! Correlates the looks with the atoms of fit(), in the form that the gain filter takes.
void cell_estimator::match()
{
    const auto width = static_cast<double>(fit().carriers().size());
    d_gram = fit().gram() / width;
    d_matched.resize(d_gram.rows(), observed_terms * d_symbols);
    for (std::size_t term = 0; term < observed_terms; ++term) {
        correlate(fit().atoms(), d_looks[term], d_correlations);
        for (std::size_t symbol = 0; symbol < d_symbols; ++symbol) {
            for (Eigen::Index path = 0; path < d_matched.rows(); ++path) {
                d_matched(path, term * d_symbols + symbol) =
                    cdouble(d_correlations.get(path, symbol)) / std::sqrt(width);
            }
        }
    }
}

void cell_estimator::remove_jitter(const motion& found, frame_spectrum& spectrum)
{
    for (std::size_t symbol = 0; symbol < d_symbols; ++symbol) {
        spectrum.offsets().phases[symbol] += found.jitter[symbol];
        const cfloat turn(std::polar(1.0, -found.jitter[symbol]));
        for (auto& look : d_looks) {
            for (std::size_t row = 0; row < look.rows(); ++row) {
                look.set(row, symbol, turn * look.get(row, symbol));
            }
        }
    }
    spectrum.rectify();
}

//! A weak path shows best in the few strong modes, which hold its energy and little of the noise.
void cell_estimator::pursue_in_modes(const time_modes& modes, path_set& paths)
{
    constexpr double weakest_mode = 1e-2;
    const auto count =
        static_cast<std::size_t>((modes.powers.array() > weakest_mode * modes.powers[0]).count());
    d_mode_shapes.reshape(modes.shapes.rows(), count);
    d_mode_shapes.clear();
    for (std::size_t mode = 0; mode < count; ++mode) {
        for (Eigen::Index look = 0; look < modes.shapes.rows(); ++look) {
            d_mode_shapes.set(look, mode, static_cast<float>(modes.shapes(look, mode)));
        }
    }
    plane& looks = fit().looks();
    looks.reshape(d_looks[0].rows(), count);
    looks.clear();
    for (std::size_t term = 0; term < observed_terms; ++term) {
        mix_lanes(d_looks[term], d_mode_shapes, term * d_symbols, looks);
    }
    d_pursuit.run(paths);
}

} // namespace gr::sparse_ofdm::dsp
