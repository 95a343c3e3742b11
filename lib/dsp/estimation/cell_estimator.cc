// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/estimation/cell_estimator.h"

#include "dsp/estimation/em_step.h"
#include "dsp/planes/plane_algebra.h"

#include <cmath>

namespace gr::sparse_ofdm::dsp {
namespace {

constexpr double widest_spread = 0.7;

//! The paths cannot tell carriers apart that are closer than fft_len over the window's length.
//! This is an even count of carriers that spans several such distances.
std::size_t blur_width(int fft_len, const delay_window& window)
{
    constexpr double distances = 6;
    return 2 * static_cast<std::size_t>(
                   distances * fft_len / std::max(window.last - window.first, 1.0) / 2 + 1);
}

std::vector<look_kind> looks_of(const padded_floats& densities, std::size_t carriers)
{
    std::vector<look_kind> looks;
    for (std::size_t term = 0; term < cell_estimator::observed_terms; ++term) {
        for (std::size_t symbol = 0; symbol < densities.size(); ++symbol) {
            looks.push_back({ symbol, term, densities[symbol] * static_cast<double>(carriers) });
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
      d_densities(energy_densities(cells, blur_width(grid.fft_len(), window))),
      d_bank(looks_of(d_densities, cells.pilots.rows()),
             symbol_times(grid, d_symbols),
             spread_range(widest_spread, doppler)),
      d_pursuit({ path_fit(band_carriers(grid), grid.fft_len()) }, grid.fft_len(), window, 0),
      d_edges(cells, grid.fft_len(), window),
      d_weights(d_symbols),
      d_amplitudes(d_symbols),
      d_ripple(cells.pilots.rows())
{
}

void cell_estimator::reset(double noise)
{
    d_noise_when_dense = noise;
    d_ripple.reset();
    d_edges.reset();
}

void cell_estimator::run(const residual_spectra& residual,
                         const soft_cells& beliefs,
                         const noise_map& noise,
                         frame_spectrum& spectrum,
                         channel_estimate& estimate)
{
    const mode_bank& bank = weigh_symbols(noise);
    for (std::size_t term = 0; term < observed_terms; ++term) {
        expected_term(estimate.channel.terms[term], residual.terms()[term], beliefs,
                      noise.spur_excess, d_densities, d_amplitudes, d_looks[term]);
        d_ripple.remove_from(d_looks[term]);
    }
    leave_out_edges(estimate.paths);

    // What made the channel look dense may have been interference that is gone by now.
    auto& paths = estimate.paths;
    paths.drift = 0; // the spectrum is free of it
    if (!paths.is_dense || noise.level < d_noise_when_dense / 2) {
        d_noise_when_dense = noise.level;
        if (paths.is_dense) {
            paths.clear();
        }
    }
    const auto& spreads = bank.spreads();
    const auto last_spread = std::lower_bound(spreads.begin(), spreads.end() - 1, estimate.doppler);
    pursue_in_modes(bank.modes(last_spread - spreads.begin()), paths);

    match();
    d_filter.prepare(d_gram, d_matched, bank.total_weight(), noise.level);
    const motion& found = d_doppler.run(bank, d_filter.tracks(d_matched), noise.level, {});
    if (!found.jitter.empty()) {
        remove_jitter(found.jitter, spectrum);
    }
    const auto& modes = bank.modes(found.entry);
    const std::size_t terms =
        std::max(terms_needed(modes, estimate.power / noise.level), observed_terms);
    d_builder.build(whole_atoms(paths), d_filter.gains(d_matched, modes, terms, noise.level, 2),
                    d_symbols, estimate);
    d_filter.errors(bank.modes(found.widest_entry), noise.level, estimate.errors);
    estimate.doppler = spreads[found.entry];
    estimate.missed = 0;
    estimate.path_powers.assign(d_filter.powers().begin(), d_filter.powers().end());
    estimate.freedom = d_filter.freedom();
    if (covers_band()) {
        estimate.freedom += d_ripple.update(d_looks[0], d_amplitudes, estimate.channel);
    }
}

//! A few paths predict every carrier alike, so only a dense channel has edges in doubt.
void cell_estimator::leave_out_edges(const path_set& paths)
{
    if (paths.is_dense) {
        d_edges.advance();
    } else {
        d_edges.trust_all();
    }
    fit().leave_out(d_edges.doubted());
    for (plane& look : d_looks) {
        for (const std::size_t row : d_edges.doubted()) {
            for (std::size_t symbol = 0; symbol < d_symbols; ++symbol) {
                look.set(row, symbol, 0);
            }
        }
    }
}

const split_matrix& cell_estimator::whole_atoms(const path_set& paths)
{
    if (!covers_band()) {
        fit().leave_out({});
        fit().steer(paths.delays);
    }
    return fit().atoms();
}

//! Symbols that are not trusted, or far noisier than the rest, need modes made for this frame.
const mode_bank& cell_estimator::weigh_symbols(const noise_map& noise)
{
    constexpr float notable_excess = 4;
    bool is_even = true;
    for (std::size_t symbol = 0; symbol < d_symbols; ++symbol) {
        const float excess = noise.symbol_excess[symbol];
        d_weights[symbol] = noise.is_trusted[symbol] / (excess > notable_excess ? excess : 1);
        d_amplitudes[symbol] = std::sqrt(d_weights[symbol] * d_densities[symbol]);
        is_even = is_even && (d_weights[symbol] == 1 || d_densities[symbol] == 0);
    }
    return is_even ? d_bank : d_uneven_bank.emplace(d_bank.reweighted(d_weights));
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

void cell_estimator::remove_jitter(const std::vector<double>& jitter, frame_spectrum& spectrum)
{
    plane& means = d_looks[0];
    for (std::size_t symbol = 0; symbol < d_symbols; ++symbol) {
        spectrum.offsets().phases[symbol] += jitter[symbol];
        const cdouble turn = std::polar(1.0, -jitter[symbol]);
        for (std::size_t term = 0; term < observed_terms; ++term) {
            d_matched.col(term * d_symbols + symbol) *= turn;
        }
        for (std::size_t row = 0; row < means.rows(); ++row) {
            means.set(row, symbol, cfloat(turn) * means.get(row, symbol));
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
