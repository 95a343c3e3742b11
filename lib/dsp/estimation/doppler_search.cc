// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/estimation/doppler_search.h"

#include <cmath>

namespace gr::sparse_ofdm::dsp {
namespace {

// Costs are negative log-likelihoods, in nats.
constexpr double shift_penalty = 2;  //!< for assuming any shift at all
constexpr double jitter_penalty = 5; //!< for assuming phase noise
constexpr double clearly_worse = 6;

constexpr double expected_shift = 0.15; //!< its prior deviation
constexpr double largest_shift = 0.46;  //!< past this, symbols cannot tell it from its alias
//! From this spread on, neighbouring symbols are too unlike to show the centre.
constexpr double wide_spread = 0.25;

} // namespace

const motion& doppler_search::run(const mode_bank& bank,
                                  const Eigen::MatrixXcd& tracks,
                                  double noise,
                                  std::optional<double> removed_shift)
{
    constexpr int jitter_passes = 3;
    d_bank = &bank;
    d_removed_shift = removed_shift;
    d_tracks = tracks / std::sqrt(noise);
    d_signal = (d_tracks.colwise().squaredNorm().transpose().array() - bank.live_looks()).max(0);
    d_modes.resize(tracks.rows(), 2 * tracks.cols());
    d_motion.jitter.assign(tracks.rows(), 0);
    d_motion.has_jitter = false;

    candidate best = removed_shift ? best_centre() : best_spread(0);
    for (int pass = 0; pass < jitter_passes && remove_jitter(best); ++pass) {
        d_motion.has_jitter = true;
    }

    d_motion.entry = best.entry;
    d_motion.shift = best.shift;
    d_motion.phases = d_motion.jitter;
    for (std::size_t look = 0; look < d_motion.phases.size(); ++look) {
        d_motion.phases[look] += 2 * pi * best.shift * bank.times()[look];
    }
    return d_motion;
}

void doppler_search::centre(double shift)
{
    const Eigen::Index count = d_tracks.cols();
    d_centre = shift;
    d_centred.resize(d_tracks.rows(), 2 * count);
    for (Eigen::Index look = 0; look < d_tracks.rows(); ++look) {
        const cdouble turn =
            std::polar(1.0F, static_cast<float>(-2 * pi * shift * d_bank->times()[look]));
        for (Eigen::Index track = 0; track < count; ++track) {
            const cdouble value = d_tracks(look, track) * turn / std::sqrt(std::norm(turn));
            d_centred(look, track) = value.real();
            d_centred(look, count + track) = value.imag();
        }
    }
}

//! Each track has its measured energy, which the spectrum shares out among the modes.
double doppler_search::spread_cost(std::size_t entry)
{
    constexpr double negligible = 0.01;
    const auto& modes = d_bank->entries()[entry];
    const Eigen::Index count = d_tracks.cols();
    const double total = modes.powers.sum();
    const double strongest = d_signal.maxCoeff() / total;
    double cost = 0;
    d_freedom = 0;
    for (d_mode_count = 0; d_mode_count < modes.powers.size(); ++d_mode_count) {
        const Eigen::Index mode = d_mode_count;
        if (modes.powers[mode] * strongest < negligible) {
            break;
        }
        double determinant = 1;
        for (Eigen::Index track = 0; track < count; ++track) {
            const double variance = 1 + modes.powers[mode] / total * d_signal[track];
            const double kept = 1 - 1 / variance;
            determinant *= variance;
            for (const Eigen::Index part : { track, count + track }) {
                const double seen = modes.shapes.col(mode).dot(d_centred.col(part));
                d_modes(mode, part) = kept * seen;
                cost -= kept * seen * seen;
            }
        }
        cost += std::log(determinant);
        d_freedom += 1 - 1 / (1 + modes.powers[mode] * strongest);
    }
    return cost + shift_cost(d_centre);
}

double doppler_search::shift_cost(double shift) const
{
    const double total = shift + d_removed_shift.value_or(0);
    return total == 0 ? 0 : shift_penalty + total * total / (2 * expected_shift * expected_shift);
}

//! Climbs the bank in strides until the cost has clearly turned, and then looks closely.
doppler_search::candidate doppler_search::best_spread(double shift)
{
    constexpr std::size_t stride = 3;
    centre(shift);
    candidate best{ 0, shift, spread_cost(0) };
    for (std::size_t entry = stride - 1; entry < d_bank->entries().size(); entry += stride) {
        const double cost = spread_cost(entry);
        if (cost < best.cost - 0.1) {
            best = { entry, shift, cost };
        } else if (cost > best.cost + clearly_worse) {
            break;
        }
    }
    return descend(best);
}

//! Moves to a better neighbour in the bank while there is one. The tracks are centred already.
doppler_search::candidate doppler_search::descend(candidate start)
{
    candidate best = start;
    for (const int direction : { -1, 1 }) {
        for (std::size_t entry = start.entry + direction; entry < d_bank->entries().size();
             entry += direction) {
            const double cost = spread_cost(entry);
            if (cost > best.cost - 0.1) {
                break;
            }
            best = { entry, start.shift, cost };
        }
        if (best.entry != start.entry) {
            break;
        }
    }
    return best;
}

bool doppler_search::try_shift(candidate& best, double shift)
{
    centre(shift);
    const candidate other = descend({ best.entry, shift, spread_cost(best.entry) });
    const bool is_better = other.cost < best.cost;
    if (is_better) {
        best = other;
    }
    return is_better;
}

//! The mean Doppler shift, from the phase step between the looks that are closest in time.
double doppler_search::centroid() const
{
    const auto& times = d_bank->times();
    double gap = std::numeric_limits<double>::infinity();
    for (std::size_t look = 1; look < times.size(); ++look) {
        gap = std::min(gap, times[look] - times[look - 1]);
    }
    cdouble step = 0;
    for (std::size_t look = 1; look < times.size(); ++look) {
        if (times[look] - times[look - 1] < 1.1 * gap) {
            step += d_tracks.row(look - 1).dot(d_tracks.row(look));
        }
    }
    return std::arg(step) / (2 * pi * gap);
}

doppler_search::candidate doppler_search::best_centre()
{
    constexpr int most_moves = 4;
    const double no_shift = -*d_removed_shift;
    candidate best = best_spread(centroid());
    const auto spread = [&] { return d_bank->entries()[best.entry].doppler; };
    if (spread() > wide_spread) {
        constexpr int points = 4;
        for (int point = -points; point <= points; ++point) {
            try_shift(best, no_shift + largest_shift * point / (points + 0.5));
        }
    } else if (std::abs(best.shift - no_shift) <
               spread() + d_bank->entries().front().doppler + 0.01) {
        try_shift(best, no_shift);
    }
    // The centroid leans toward the strongest path, and the likelihood wants the middle.
    for (const double direction : { -1, 1 }) {
        int moves = 0;
        while (moves < most_moves && spread() > 0 &&
               try_shift(best, best.shift + direction * std::min(spread() / 4, 0.04))) {
            ++moves;
        }
        if (moves > 0) {
            break;
        }
    }
    return best;
}

/*!
 * How much likelier the tracks become if each look may have a phase error of its own, after
 * spread_cost(entry). The errors' variance is estimated too, and shrinks d_phase_errors.
 */
double doppler_search::jitter_gain(std::size_t entry)
{
    const Eigen::Index count = d_tracks.cols();
    const auto& shapes = d_bank->entries()[entry].shapes;
    d_smooth.noalias() = shapes.leftCols(d_mode_count).lazyProduct(d_modes.topRows(d_mode_count));
    d_phase_errors.assign(d_tracks.rows(), 0);
    double explained = 0;
    double freedom = -d_freedom;
    for (Eigen::Index look = 0; look < d_tracks.rows(); ++look) {
        const auto& kind = d_bank->looks()[look];
        if (kind.term > 0 || kind.weight == 0) {
            continue;
        }
        cdouble agreement = 0;
        for (Eigen::Index track = 0; track < count; ++track) {
            agreement += cdouble(d_smooth(look, track), -d_smooth(look, count + track)) *
                         cdouble(d_centred(look, track), d_centred(look, count + track));
        }
        explained += 4 * (std::sqrt(std::norm(agreement)) - agreement.real());
        d_phase_errors[look] = std::arg(cfloat(agreement));
        freedom += 1;
    }
    if (freedom < 2 || explained <= freedom) {
        return 0;
    }
    for (double& error : d_phase_errors) {
        error *= 1 - freedom / explained;
    }
    return (explained - freedom * (1 + std::log(explained / freedom))) / 2;
}

//! Phase noise would pass for a wide spread. This tries narrower ones with phase noise instead.
bool doppler_search::remove_jitter(candidate& best)
{
    constexpr std::size_t stride = 2;
    centre(best.shift);
    std::optional<std::size_t> chosen;
    double lowest = best.cost - jitter_penalty;
    for (std::size_t entry = best.entry; entry <= best.entry; entry -= stride) {
        const double plain = spread_cost(entry);
        const double cost = plain - jitter_gain(entry);
        if (cost < lowest) {
            lowest = cost;
            chosen = entry;
        } else if (cost > lowest + 10 * clearly_worse) {
            break;
        }
    }
    if (!chosen) {
        return false;
    }

    spread_cost(*chosen);
    jitter_gain(*chosen);
    const auto& looks = d_bank->looks();
    const auto& times = d_bank->times();
    for (std::size_t look = 0; look < looks.size(); ++look) {
        const auto mean_look = std::find(times.begin(), times.end(), times[look]) - times.begin();
        d_motion.jitter[look] += d_phase_errors[mean_look];
        d_tracks.row(look) *= std::polar(1.0, -d_phase_errors[mean_look]);
    }
    centre(best.shift);
    best = descend({ *chosen, best.shift, spread_cost(*chosen) });
    return true;
}

} // namespace gr::sparse_ofdm::dsp
