// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/estimation/pilot_estimator.h"

#include "dsp/estimation/cholesky.h"
#include "dsp/estimation/phase_references.h"
#include "dsp/planes/plane_algebra.h"

namespace gr::sparse_ofdm::dsp {
namespace {

constexpr double expected_clock_offset = 150e-6;

//! The snapshots as looks, in order of time.
std::vector<look_kind> looks_of(const pilot_layout& layout)
{
    std::vector<look_kind> looks;
    for (const auto& group : layout.groups) {
        for (const auto& look : group.snapshots) {
            looks.push_back(
                { look.symbol, 0, look.pilot_energy * static_cast<double>(look.readings.size()) });
        }
    }
    std::sort(looks.begin(), looks.end(),
              [](const auto& a, const auto& b) { return a.symbol < b.symbol; });
    return looks;
}

//! Spreads that the looks would alias explain them no better, and predict nothing between them.
mode_bank
make_bank(const pilot_layout& layout, std::vector<double> times, std::optional<double> doppler)
{
    auto looks = looks_of(layout);
    const double length = times[looks.back().symbol] - times[looks.front().symbol];
    const double gap = looks.size() > 1 ? length / static_cast<double>(looks.size() - 1) : 1;
    return { std::move(looks), std::move(times), spread_range(0.48 / gap, doppler) };
}

double mean_time(const mode_bank& bank)
{
    double total = 0;
    for (const auto& look : bank.looks()) {
        total += bank.times()[look.symbol];
    }
    return total / bank.live_looks();
}

} // namespace

pilot_estimator::pilot_estimator(const carrier_grid& grid,
                                 std::size_t symbols,
                                 pilot_layout layout,
                                 std::optional<double> doppler)
    : d_fft_len(grid.fft_len()),
      d_frame_len(static_cast<double>(grid.sample_count(symbols))),
      d_layout(std::move(layout)),
      d_bank(make_bank(d_layout, symbol_times(grid, symbols), doppler)),
      d_look_of(symbols),
      d_mean_time(mean_time(d_bank)),
      d_pursuit(make_fits(0, d_layout.searched_groups),
                grid.fft_len(),
                d_layout.window,
                expected_clock_offset * d_frame_len),
      d_other_fits(make_fits(d_layout.searched_groups, d_layout.groups.size())),
      d_band(band_carriers(grid))
{
    for (std::size_t look = 0; look < d_bank.looks().size(); ++look) {
        d_look_of[d_bank.looks()[look].symbol] = static_cast<Eigen::Index>(look);
    }
}

std::vector<path_fit> pilot_estimator::make_fits(std::size_t first_group,
                                                 std::size_t end_group) const
{
    std::vector<path_fit> fits;
    for (std::size_t index = first_group; index < end_group; ++index) {
        const auto& group = d_layout.groups[index];
        std::vector<double> times;
        for (const auto& look : group.snapshots) {
            times.push_back((d_bank.times()[look.symbol] - d_mean_time) * d_fft_len / d_frame_len);
        }
        fits.emplace_back(group.carriers, d_fft_len, times)
            .looks()
            .reshape(group.carriers.size(), times.size());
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
    constexpr int most_passes = 3;
    auto& paths = estimate.paths;
    paths.clear();
    const motion* found = &find_paths_and_motion(spectrum, paths);
    for (int pass = 1; pass < most_passes && needs_second_look(*found, paths.noise); ++pass) {
        spectrum.offsets().cfo += found->shift;
        spectrum.rectify();
        if (paths.is_dense) {
            paths.clear();
        }
        found = &find_paths_and_motion(spectrum, paths);
    }
    remove_offsets(*found, paths.drift, spectrum);

    const auto& modes = d_bank.modes(found->entry);
    const std::size_t terms = terms_needed(modes, d_filter.powers().sum() / paths.noise);
    make_tones(d_band, paths.delays, d_fft_len, d_atoms);
    d_builder.build(d_atoms, d_filter.gains(d_matched, modes, terms, paths.noise, 1),
                    d_look_of.size(), estimate);
    d_filter.errors(d_bank.modes(found->widest_entry), paths.noise, estimate.errors);
    estimate.error_at_pilots = 0;
    for (const auto& look : d_bank.looks()) {
        estimate.error_at_pilots = std::max(estimate.error_at_pilots, estimate.errors[look.symbol]);
    }
    estimate.doppler = d_bank.spreads()[found->entry];
    estimate.path_powers.assign(d_filter.powers().begin(), d_filter.powers().end());
    estimate.freedom = 0;
    estimate.missed = d_filter.missed_power(modes, terms, paths.noise);

    return paths.noise;
}

void pilot_estimator::follow_phases(const channel_estimate& estimate,
                                    const noise_map& noise,
                                    frame_spectrum& spectrum) const
{
    follow_phase_references(d_layout.phase_references, estimate.channel.terms[0], noise, spectrum);
}

const motion& pilot_estimator::find_paths_and_motion(const frame_spectrum& spectrum,
                                                     path_set& paths)
{
    gather(spectrum.bins());
    d_pursuit.run(paths);
    match_all(paths);
    d_filter.prepare(d_gram, d_matched, d_bank.total_weight(), paths.noise);
    const auto measure = [&] { return shift_from_leakage(spectrum); };
    return d_doppler.run(d_bank, d_filter.tracks(d_matched), paths.noise,
                         shift_hint{ spectrum.offsets().cfo, measure });
}

//! A CFO makes interference of its own, which hides weak paths. In a wide spectrum the estimate
//! of a large one also falls short.
bool pilot_estimator::needs_second_look(const motion& found, double noise) const
{
    constexpr double large_shift = 0.05;
    const double interference =
        d_filter.powers().sum() * std::norm(legendre_series_of_tone(found.shift)[1]);
    const bool is_wide = d_bank.spreads()[found.entry] > doppler_search::wide_spread;
    return interference > noise / 2 || (is_wide && std::abs(found.shift) > large_shift);
}

void pilot_estimator::remove_offsets(const motion& found, double drift, frame_spectrum& spectrum)
{
    auto& offsets = spectrum.offsets();
    offsets.cfo += found.shift;
    offsets.clock = drift / d_frame_len;
    offsets.clock_origin = d_mean_time;
    std::copy(found.jitter.begin(), found.jitter.end(), offsets.phases.begin());
    for (const auto& look : d_bank.looks()) {
        const double phase =
            2 * pi * found.shift * d_bank.times()[look.symbol] + offsets.phases[look.symbol];
        d_matched.col(d_look_of[look.symbol]) *= std::polar(1.0, -phase);
    }
    if (found.shift != 0 || !found.jitter.empty() || drift != 0) {
        spectrum.rectify();
    }
}

//! Received over sent, scaled so that the noise is that of a carrier.
void pilot_estimator::gather(const plane& bins)
{
    for (std::size_t group = 0; group < d_layout.groups.size(); ++group) {
        plane& looks = fit_of(group).looks();
        const auto& snapshots = d_layout.groups[group].snapshots;
        for (std::size_t lane = 0; lane < snapshots.size(); ++lane) {
            const auto amplitude = static_cast<float>(std::sqrt(snapshots[lane].pilot_energy));
            std::size_t row = 0;
            for (const auto& pilot : snapshots[lane].readings) {
                looks.set(row++, lane, amplitude * pilot.from(bins));
            }
        }
    }
}

//! A shift of f carrier spacings leaks -f of a pilot into the carrier above, and f into the one
//! below. The cells that are there count as noise.
shift_hint::estimate pilot_estimator::shift_from_leakage(const frame_spectrum& spectrum)
{
    const path_fit& fit = fit_of(0);
    const auto& snapshots = d_layout.groups[0].snapshots;
    float leaked = 0;
    float energy = std::numeric_limits<float>::min();
    float uncertainty = 0;
    for (std::size_t lane = 0; lane < snapshots.size(); ++lane) {
        const auto amplitude = static_cast<float>(std::sqrt(snapshots[lane].pilot_energy));
        std::size_t row = 0;
        for (const auto& pilot : snapshots[lane].readings) {
            const cfloat model = fit.looks().get(row, lane) - fit.residual().get(row, lane);
            const cfloat tilt = pilot.from(spectrum.bins(), -1) - pilot.from(spectrum.bins(), 1);
            const float share = amplitude * (std::conj(model) * tilt).real();
            leaked += share;
            uncertainty += share * share;
            energy += std::norm(model);
            ++row;
        }
    }
    constexpr double largest = 0.5;
    return { std::clamp(leaked / (2.0 * energy), -largest, largest),
             std::sqrt(uncertainty) / (2.0 * energy) };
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
        const auto& snapshots = d_layout.groups[group].snapshots;
        for (std::size_t lane = 0; lane < snapshots.size(); ++lane) {
            for (Eigen::Index path = 0; path < count; ++path) {
                d_matched(path, d_look_of[snapshots[lane].symbol]) =
                    cdouble(fit.matched().get(path, lane)) / std::sqrt(width);
            }
        }
        if (group == 0) {
            continue;
        }
        d_inverse_root = fit.gram() / width;
        d_inverse_root.diagonal().array() += ridge;
        invert_cholesky_factor(d_inverse_root);
        for (const auto& taken : snapshots) {
            const Eigen::Index look = d_look_of[taken.symbol];
            d_whitened.noalias() = d_inverse_root.lazyProduct(d_matched.col(look));
            d_gains.noalias() = d_inverse_root.adjoint().lazyProduct(d_whitened);
            d_matched.col(look) +=
                d_gram.lazyProduct(d_gains) - fit.gram().lazyProduct(d_gains) / width;
        }
    }
}

} // namespace gr::sparse_ofdm::dsp
