// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/equalizer/mp_sage.h"

#include "dsp/detection/noise_meter.h"
#include "dsp/detection/sage_detector.h"
#include "dsp/equalizer/cell_order.h"
#include "dsp/estimation/cell_estimator.h"
#include "dsp/estimation/pilot_estimator.h"
#include "dsp/support/flush_denormals.h"

#include <numeric>

namespace gr::sparse_ofdm::dsp {
namespace {

//! The tables that depend on which symbols are lost.
struct frame_plan {
    frame_plan(const carrier_grid& grid,
               const std::vector<bool>& lost_symbols,
               std::optional<double> doppler)
        : lost(lost_symbols),
          cells(grid, lost)
    {
        pilot_layout layout(grid, lost);
        if (!layout.groups.empty()) {
            from_cells.emplace(grid, cells, layout.window, doppler);
            from_pilots.emplace(grid, lost.size(), std::move(layout), doppler);
        }
    }

    std::vector<bool> lost;
    cell_map cells;
    std::optional<pilot_estimator> from_pilots; //!< absent if every pilot is lost
    std::optional<cell_estimator> from_cells;
};

//! Whether a round that took the soft bits from \p before to \p after shows that more will not
//! help a code. The worse they are, the more a round must gain.
bool is_futile(double before, double after)
{
    constexpr double beyond_any_code = 0.35;
    return after > before * (after > beyond_any_code ? 0.9 : 0.98);
}

class mp_sage final : public equalizer
{
public:
    mp_sage(const carrier_grid& grid, std::size_t symbols, const equalizer_options& options)
        : d_grid(grid),
          d_options(options),
          d_spectrum(grid, symbols),
          d_whole_plan(grid, d_spectrum.lost(), options.doppler),
          d_order(grid, symbols),
          d_first_order(d_order.only(options.first_cells)),
          d_residual(d_spectrum.fft(), symbols),
          d_detector(grid.fft_len(), d_spectrum.band_rows(), symbols),
          d_noise(d_spectrum.band_rows(), symbols)
    {
        if (d_whole_plan.from_pilots) {
            d_whole_plan.from_pilots->make_tables();
            d_whole_plan.from_cells->make_tables();
        }
        for (auto& term : d_estimate.channel.terms) {
            term.reshape(d_spectrum.band_rows(), symbols);
        }
        d_spectrum.offsets().phases.resize(symbols);
        d_order.blank(d_result);
    }

    const equalizer_result& acquire(span<const cfloat> samples) override;
    const equalizer_result& refine(modulation scheme, int max_rounds, float enough) override;
    void response(span<cfloat> out) override { d_spectrum.restore(d_estimate.channel, out); }

private:
    frame_plan& plan_for(const std::vector<bool>& lost);
    double least_noise() const;
    void update_residual();
    void measure_noise(modulation scheme);
    void take_channel(modulation scheme);
    sweep_report sweep(modulation scheme, bool measures);
    sweep_report detect_quickly(modulation scheme, float enough);
    sweep_report detect_from_scratch(modulation scheme);
    sweep_report detect(modulation scheme);
    void estimate_again(modulation scheme);
    const equalizer_result& report(const cell_order& order);

    carrier_grid d_grid;
    equalizer_options d_options;
    frame_spectrum d_spectrum;
    frame_plan d_whole_plan;
    std::optional<frame_plan> d_damaged_plan; //!< of the last frame that had lost symbols
    frame_plan* d_plan = &d_whole_plan;
    cell_order d_order;
    cell_order d_first_order; //!< of the cells that acquire() delivers
    residual_spectra d_residual;
    sage_detector d_detector;
    noise_meter d_noise;

    bool d_has_signal = false;
    std::size_t d_pace = 1; //!< the symbols to trust in each round, so that the rounds suffice
    channel_estimate d_estimate;
    double d_clock_offset = 0;
    //! Interference that was left in the residual when the noise was measured.
    double d_uncancelled = 0;
    std::vector<std::size_t> d_path_order;
    equalizer_result d_result;
};

const equalizer_result& mp_sage::acquire(span<const cfloat> samples)
{
    constexpr double least_power = 1e-10; // of bins whose samples peak at one
    const flush_denormals guard;
    d_spectrum.load(samples);
    d_plan = &plan_for(d_spectrum.lost());
    const double noise = d_plan->from_pilots ? d_plan->from_pilots->run(d_spectrum, d_estimate) : 0;
    d_has_signal = noise > 0 && d_estimate.power > least_power;
    if (!d_has_signal) {
        d_estimate.channel.count = 1;
        d_estimate.channel.terms[0].clear();
        d_order.blank(d_result);
        return d_result;
    }
    d_clock_offset = d_estimate.paths.measured_drift / static_cast<double>(samples.size());
    d_noise.reset(std::max(noise, least_noise()));
    d_plan->from_pilots->follow_phases(d_estimate, d_noise.map(), d_spectrum);
    d_detector.start(d_spectrum.bins(), d_estimate.channel.terms[0], d_plan->cells,
                     d_noise.map().level);
    d_plan->from_cells->reset(noise);
    d_uncancelled = 0;
    d_result.rounds = 0;
    return report(d_first_order);
}

const equalizer_result& mp_sage::refine(modulation scheme, int max_rounds, float enough)
{
    constexpr double settled = 0.004;   // the change in the decisions, relative to the noise
    constexpr int spreading_rounds = 8; // times max_rounds, while trust is still spreading
    if (!d_has_signal) {
        return d_result;
    }
    const flush_denormals guard;
    const double spare_rounds = (spreading_rounds - 1.0) * std::max(max_rounds, 1);
    d_pace = static_cast<std::size_t>(std::ceil(d_plan->lost.size() / spare_rounds));
    sweep_report outcome =
        enough > 0 ? detect_quickly(scheme, enough) : detect_from_scratch(scheme);
    bool has_settled = false;
    int counted = 0; // rounds in which every symbol and carrier was trusted
    while (counted < max_rounds &&
           d_result.rounds < spreading_rounds * std::int64_t{ max_rounds } &&
           (counted < d_options.min_rounds || (outcome.bhattacharyya > enough && !has_settled))) {
        const double before = outcome.bhattacharyya;
        const bool trusts_symbols = d_noise.trusts_all();
        estimate_again(scheme);
        const bool counts = trusts_symbols && d_plan->from_cells->covers_band();
        outcome = detect(scheme);
        has_settled = counts && (outcome.change < settled * d_noise.map().level ||
                                 (enough > 0 && is_futile(before, outcome.bhattacharyya)));
        counted += counts ? 1 : 0;
        ++d_result.rounds;
    }
    return report(d_order);
}

frame_plan& mp_sage::plan_for(const std::vector<bool>& lost)
{
    if (lost == d_whole_plan.lost) {
        return d_whole_plan;
    }
    if (!d_damaged_plan || lost != d_damaged_plan->lost) {
        d_damaged_plan = frame_plan(d_grid, lost, d_options.doppler);
    }
    return *d_damaged_plan;
}

double mp_sage::least_noise() const
{
    constexpr double dynamic_range = 1e-7;
    constexpr double largest_noise = 1e6;
    const double given = d_options.noise_variance.value_or(0) * std::norm(d_spectrum.gain());
    return std::clamp(given, dynamic_range * d_estimate.power, largest_noise * d_estimate.power);
}

void mp_sage::update_residual()
{
    d_residual.update(d_spectrum, d_estimate.channel, d_detector.state().beliefs.means);
}

void mp_sage::measure_noise(modulation scheme)
{
    const double absorbed = std::min(d_estimate.freedom / d_plan->cells.active_count, 0.5);
    d_noise.measure(d_residual.terms()[0], d_estimate.channel.terms[0], d_detector.state().beliefs,
                    d_plan->cells, level_unit(scheme), 1 / (1 - absorbed), least_noise());
}

void mp_sage::take_channel(modulation scheme)
{
    // Decisions can undo a squared error of about this many squared half steps between levels.
    // It is small because it must hold on the faded carriers too.
    constexpr double basin = 0.02;
    const double tolerated = basin * std::norm(level_unit(scheme)) * d_estimate.power;
    d_noise.expect(d_estimate.errors, std::max(tolerated, 2 * d_estimate.error_at_pilots), d_pace,
                   d_plan->cells);
    d_detector.set_channel(d_estimate.channel);
}

sweep_report mp_sage::sweep(modulation scheme, bool measures)
{
    update_residual();
    if (measures) {
        measure_noise(scheme);
    }
    return d_detector.sweep(scheme, d_estimate.channel, d_residual, d_plan->cells, d_noise.map());
}

//! Decisions by one tap cost no FFT, and show enough of the interference for one sweep to go far.
sweep_report mp_sage::detect_quickly(modulation scheme, float enough)
{
    take_channel(scheme);
    // Measured: about half of the doubtful cells' interference shows where the noise is taken.
    const double doubt = d_detector.decide_alone(scheme, d_plan->cells, d_noise.map()).doubt / 2;
    const sweep_report outcome = sweep(scheme, true);
    if (outcome.bhattacharyya > enough && d_estimate.channel.count > 1) {
        return sweep(scheme, true);
    }
    d_uncancelled = doubt * d_estimate.interference;
    return outcome;
}

//! Early decisions can lock a fade in error, so the best result comes from starting with none.
sweep_report mp_sage::detect_from_scratch(modulation scheme)
{
    // The detector accounts for the interference itself, so it must not find it in the noise too.
    const double pilot_noise = d_noise.map().level;
    d_noise.reset(
        std::max({ pilot_noise - d_estimate.interference, pilot_noise / 3, least_noise() }));
    return detect(scheme);
}

//! The first sweep brings the decisions up to the new channel, so that they can show its noise.
sweep_report mp_sage::detect(modulation scheme)
{
    take_channel(scheme);
    d_uncancelled = 0;
    const double first_change = sweep(scheme, false).change;
    sweep_report outcome = sweep(scheme, true);
    outcome.change += first_change;
    return outcome;
}

void mp_sage::estimate_again(modulation scheme)
{
    auto& channel = d_estimate.channel;
    for (; channel.count < cell_estimator::observed_terms; ++channel.count) {
        channel.terms[channel.count].clear();
    }
    update_residual();
    measure_noise(scheme);
    d_plan->from_cells->run(d_residual, d_detector.state().beliefs, d_noise.map(), d_spectrum,
                            d_estimate);
    if (!d_noise.trusts_all()) {
        d_plan->from_pilots->follow_phases(d_estimate, d_noise.map(), d_spectrum);
    }
}

const equalizer_result& mp_sage::report(const cell_order& order)
{
    order.read(d_detector.state().cells, d_detector.state().variances, d_plan->lost, d_result);
    // The level also holds what an early stop has left of the channel's error and interference.
    constexpr double least_share = 0.25;
    const double level = d_noise.map().level;
    const double noise = std::max(level - d_estimate.missed - d_uncancelled, least_share * level);
    report_noise(noise, d_estimate.power, d_spectrum.gain(), d_options, d_result);
    // The likeliest flat spectrum is wider than a real one, whose power gathers at its edges.
    constexpr double edge_share = 0.88;
    d_result.doppler =
        d_options.doppler.value_or(static_cast<float>(edge_share * d_estimate.doppler));
    d_result.cfo = static_cast<float>(d_spectrum.offsets().cfo);
    d_result.clock_offset = static_cast<float>(d_clock_offset);

    const auto& delays = d_estimate.paths.delays;
    const auto& powers = d_estimate.path_powers;
    d_path_order.resize(delays.size());
    std::iota(d_path_order.begin(), d_path_order.end(), 0);
    std::sort(d_path_order.begin(), d_path_order.end(),
              [&](auto a, auto b) { return delays[a] < delays[b]; });
    const double total = std::accumulate(powers.begin(), powers.end(), 0.0);
    d_result.delays.clear();
    d_result.path_powers.clear();
    for (const auto path : d_path_order) {
        d_result.delays.push_back(static_cast<float>(delays[path]));
        d_result.path_powers.push_back(static_cast<float>(powers[path] / total));
    }
    return d_result;
}

} // namespace

std::unique_ptr<equalizer>
make_mp_sage(const carrier_grid& grid, std::size_t symbols, const equalizer_options& options)
{
    return std::make_unique<mp_sage>(grid, symbols, options);
}

} // namespace gr::sparse_ofdm::dsp
