// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/estimation/pilot_estimator.h"

#include "dsp/estimation/cholesky.h"
#include "dsp/estimation/phase_references.h"
#include "dsp/planes/plane_algebra.h"

#include <numeric>

namespace gr::sparse_ofdm::dsp {
namespace {

constexpr double expected_clock_offset = 150e-6;

//! The snapshots as looks in order of time. \p look_of receives the place of each.
std::vector<look_kind> looks_in_order(const pilot_layout& layout,
                                      std::vector<std::vector<std::size_t>>& look_of)
{
    std::vector<look_kind> looks;
    for (const auto& group : layout.groups) {
        for (const auto& look : group.snapshots) {
            looks.push_back(
                { look.symbols, 0, look.pilot_energy * static_cast<double>(look.cells.size()) });
        }
    }
    std::sort(looks.begin(), looks.end(),
              [](const auto& a, const auto& b) { return a.symbols < b.symbols; });
    for (const auto& group : layout.groups) {
        auto& places = look_of.emplace_back();
        for (const auto& look : group.snapshots) {
            const auto is_it = [&](const auto& other) { return other.symbols == look.symbols; };
            places.push_back(std::find_if(looks.begin(), looks.end(), is_it) - looks.begin());
        }
    }
    return looks;
}

} // namespace

pilot_estimator::pilot_estimator(const carrier_grid& grid,
                                 std::size_t symbols,
                                 pilot_layout layout,
                                 std::optional<double> doppler)
    : d_lowest(grid.lowest_carrier()),
      d_fft_len(grid.fft_len()),
      d_symbols(symbols),
      d_frame_len(static_cast<double>(grid.sample_count(symbols))),
      d_layout(std::move(layout)),
      d_bank(looks_in_order(d_layout, d_look_of), symbol_times(grid, symbols), doppler),
      d_mean_time(std::accumulate(d_bank.times().begin(), d_bank.times().end(), 0.0) / d_bank.live_looks()),
      d_pursuit(make_fits(0, d_layout.searched_groups), grid.fft_len(), d_layout.window, expected_clock_offset * d_frame_len),
      d_other_fits(make_fits(d_layout.searched_groups, d_layout.groups.size())),
      d_band(band_carriers(grid))
{
}

std::vector<path_fit> pilot_estimator::make_fits(std::size_t first_group,
                                                 std::size_t end_group) const
{
    std::vector<path_fit> fits;
    for (std::size_t group = first_group; group < end_group; ++group) {
        std::vector<double> times;
        for (const auto look : d_look_of[group]) {
            times.push_back((d_bank.times()[look] - d_mean_time) * d_fft_len / d_frame_len);
        }
        const auto& carriers = d_layout.groups[group].carriers;
        fits.emplace_back(carriers, static_cast<int>(d_fft_len), times)
            .looks()
            .reshape(carriers.size(), times.size());
    }
    return fits;
}

path_fit& pilot_estimator::fit_of(std::size_t group)
{
    const std::size_t searched = d_layout.searched_groups;
    return group < searched ? d_pursuit.fits()[group] : d_other_fits[group - searched];
}

double pilot_estimator::run(frame_spectrum& spectrum, channel_estimate& estimate)
{
    auto& paths = estimate.paths;
    auto& offsets = spectrum.offsets();
    paths.clear();
    const motion* found = &find_paths_and_motion(spectrum, paths);
    // A CFO makes interference of its own, which hides weak paths. If so, look again without it.
    const auto noise_of_shift = [&] {
        return d_filter.powers().sum() * std::norm(legendre_series_of_tone(found->shift)[1]);
    };
    if (noise_of_shift() > paths.noise / 2) {
        offsets.cfo = found->shift;
        spectrum.rectify();
        found = &find_paths_and_motion(spectrum, paths);
    }

    offsets.cfo += found->shift;
    offsets.clock = paths.drift / d_frame_len;
    offsets.clock_origin = d_mean_time;
    for (std::size_t look = 0; look < d_bank.looks().size(); ++look) {
        d_matched.col(look) *= std::polar(1.0, -found->phases[look]);
        for (const auto symbol : d_bank.looks()[look].symbols) {
            offsets.phases[symbol] = found->jitter[look];
        }
    }
    if (found->shift != 0 || found->has_jitter || paths.drift != 0) {
        spectrum.rectify();
    }

    const auto& modes = d_bank.entries()[found->entry];
    const std::size_t terms = terms_needed(modes, d_filter.powers().sum() / paths.noise);
    make_tones(d_band, paths.delays, d_fft_len, d_atoms);
    d_builder.build(d_atoms, d_filter.gains(d_matched, modes, terms, paths.noise, 1), d_symbols,
                    estimate);
    estimate.doppler = modes.doppler;
    estimate.path_powers.assign(d_filter.powers().begin(), d_filter.powers().end());
    estimate.freedom = 0; // none of it was fitted to the data cells
    estimate.error = paths.noise * d_filter.freedom() / d_bank.total_weight();

    follow_phase_references(d_layout.phase_references, estimate.channel.terms[0], paths.noise,
                            spectrum);
    return paths.noise;
}

const motion& pilot_estimator::find_paths_and_motion(frame_spectrum& spectrum, path_set& paths)
{
    gather(spectrum);
    d_pursuit.run(paths);
    match_all(paths);
    d_filter.prepare(d_gram, d_matched, d_bank.total_weight(), paths.noise);
    return d_doppler.run(d_bank, d_filter.tracks(d_matched), paths.noise, spectrum.offsets().cfo);
}

//! Received over sent, scaled so that the noise is that of a carrier.
void pilot_estimator::gather(const frame_spectrum& spectrum)
{
    for (std::size_t group = 0; group < d_layout.groups.size(); ++group) {
        plane& looks = fit_of(group).looks();
        const auto& snapshots = d_layout.groups[group].snapshots;
        for (std::size_t lane = 0; lane < snapshots.size(); ++lane) {
            const auto amplitude = static_cast<float>(std::sqrt(snapshots[lane].pilot_energy));
            std::size_t row = 0;
            for (const auto& cell : snapshots[lane].cells) {
                const cfloat received = spectrum.bins().get(cell.carrier - d_lowest, cell.symbol);
                looks.set(row++, lane, amplitude * cell.inverse * received);
            }
        }
    }
}

//! The gain filter needs one Gram matrix, so the other groups' looks are recast as if they had
//! been taken on the carriers of the first.
void pilot_estimator::match_all(const path_set& paths)
{
    const auto count = static_cast<Eigen::Index>(paths.delays.size());
    const double ridge = paths.is_dense ? 1e-2 : 1e-4;
    for (auto& fit : d_other_fits) {
        fit.match(paths.delays, paths.drift);
    }
    d_gram = fit_of(0).gram() / static_cast<double>(fit_of(0).carriers().size());
    d_matched.resize(count, static_cast<Eigen::Index>(d_bank.looks().size()));
    for (std::size_t group = 0; group < d_layout.groups.size(); ++group) {
        const path_fit& fit = fit_of(group);
        const auto width = static_cast<double>(fit.carriers().size());
        for (std::size_t lane = 0; lane < d_look_of[group].size(); ++lane) {
            for (Eigen::Index path = 0; path < count; ++path) {
                d_matched(path, d_look_of[group][lane]) =
                    cdouble(fit.matched().get(path, lane)) / std::sqrt(width);
            }
        }
        if (group == 0) {
            continue;
        }
        d_inverse_root = fit.gram() / width;
        d_inverse_root.diagonal().array() += ridge;
        invert_cholesky_factor(d_inverse_root);
        for (const auto look : d_look_of[group]) {
            d_whitened.noalias() = d_inverse_root.lazyProduct(d_matched.col(look));
            d_gains.noalias() = d_inverse_root.adjoint().lazyProduct(d_whitened);
            d_matched.col(look) += d_gram.lazyProduct(d_gains) - fit.gram().lazyProduct(d_gains) / width;
        }
    }
}

} // namespace gr::sparse_ofdm::dsp
