// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/estimation/track_model.h"

#include <cmath>

namespace gr::sparse_ofdm::dsp {
namespace {

bool shows_phase(const look_kind& look) { return look.term == 0 && look.weight > 0; }

} // namespace

void track_model::load(const mode_bank& bank, const Eigen::MatrixXcd& tracks, double noise)
{
    d_bank = &bank;
    d_tracks = tracks / std::sqrt(noise);
    d_signal = (d_tracks.colwise().squaredNorm().transpose().array() - bank.live_looks()).max(0);
    d_turned.resize(tracks.rows(), 2 * tracks.cols());
    d_filtered.resize(tracks.rows(), 2 * tracks.cols());
}

double track_model::centroid(double near) const
{
    const auto& looks = d_bank->looks();
    const auto gap_before = [&](std::size_t look) {
        return d_bank->times()[looks[look].symbol] - d_bank->times()[looks[look - 1].symbol];
    };
    if (looks.size() < 2) {
        return near;
    }
    double gap = gap_before(1);
    for (std::size_t look = 2; look < looks.size(); ++look) {
        gap = std::min(gap, gap_before(look));
    }
    cdouble step = 0;
    for (std::size_t look = 1; look < looks.size(); ++look) {
        step += gap_before(look) < 1.1 * gap ? d_tracks.row(look - 1).dot(d_tracks.row(look)) : 0;
    }
    return near + std::remainder(std::arg(step) / (2 * pi * gap) - near, 1 / gap);
}

void track_model::chain_phases(double shift, std::vector<double>& phases) const
{
    const auto& looks = d_bank->looks();
    phases.assign(d_bank->times().size(), 0);
    std::optional<std::size_t> previous;
    double total = 0;
    for (std::size_t look = 0; look < looks.size(); ++look) {
        if (shows_phase(looks[look])) {
            total += std::arg(d_tracks.row(previous.value_or(look)).dot(d_tracks.row(look)));
            const std::size_t symbol = looks[look].symbol;
            phases[symbol] =
                std::remainder(total - 2 * pi * shift * d_bank->times()[symbol], 2 * pi);
            previous = look;
        }
    }
}

void track_model::derotate(double shift, const std::vector<double>& phases)
{
    const Eigen::Index count = d_tracks.cols();
    for (Eigen::Index look = 0; look < d_tracks.rows(); ++look) {
        const std::size_t symbol = d_bank->looks()[look].symbol;
        const double angle =
            2 * pi * shift * d_bank->times()[symbol] + (phases.empty() ? 0 : phases[symbol]);
        const cdouble turn = angle == 0 ? 1 : std::polar(1.0, -angle);
        for (Eigen::Index track = 0; track < count; ++track) {
            const cdouble value = d_tracks(look, track) * turn;
            d_turned(look, track) = value.real();
            d_turned(look, count + track) = value.imag();
        }
    }
}

//! Each track has its measured energy, which the spectrum shares out among the modes.
double track_model::cost(std::size_t entry)
{
    constexpr double negligible = 0.01;
    const auto& modes = d_bank->modes(entry);
    const Eigen::Index count = d_tracks.cols();
    const double inverse_total = 1 / modes.powers.sum();
    const double strongest = d_signal.maxCoeff() * inverse_total;
    d_entry = entry;
    d_mode_count = (modes.powers.array() * strongest > negligible).count();
    d_filtered.topRows(d_mode_count).noalias() =
        modes.shapes.leftCols(d_mode_count).transpose().lazyProduct(d_turned);

    double total = 0;
    d_freedom = 0;
    for (Eigen::Index mode = 0; mode < d_mode_count; ++mode) {
        double determinant = 1;
        for (Eigen::Index track = 0; track < count; ++track) {
            const double variance = 1 + modes.powers[mode] * inverse_total * d_signal[track];
            const double kept = 1 - 1 / variance;
            determinant *= variance;
            for (double* part : { &d_filtered(mode, track), &d_filtered(mode, count + track) }) {
                total -= kept * *part * *part;
                *part *= kept;
            }
        }
        total += std::log(determinant);
        d_freedom += 1 - 1 / (1 + modes.powers[mode] * strongest);
    }
    return total;
}

double track_model::stray_phases(std::vector<double>* phases)
{
    const Eigen::Index count = d_tracks.cols();
    const auto& shapes = d_bank->modes(d_entry).shapes;
    d_smooth.noalias() =
        shapes.leftCols(d_mode_count).lazyProduct(d_filtered.topRows(d_mode_count));
    double gain = 0;
    for (Eigen::Index look = 0; look < d_tracks.rows(); ++look) {
        const auto& kind = d_bank->looks()[look];
        if (!shows_phase(kind)) {
            continue;
        }
        cdouble agreement = 0;
        for (Eigen::Index track = 0; track < count; ++track) {
            agreement += cdouble(d_smooth(look, track), -d_smooth(look, count + track)) *
                         cdouble(d_turned(look, track), d_turned(look, count + track));
        }
        gain += 2 * (std::sqrt(std::norm(agreement)) - agreement.real());
        if (phases != nullptr) {
            (*phases)[kind.symbol] += std::arg(agreement);
        }
    }
    return gain;
}

double track_model::cost_of_phases(const std::vector<double>& phases) const
{
    const auto& looks = d_bank->looks();
    const auto count = static_cast<double>(std::count_if(looks.begin(), looks.end(), shows_phase));
    const double freedom = count - d_freedom; // the others are taken up by the smooth tracks
    if (freedom < 2) {
        return std::numeric_limits<double>::infinity();
    }
    double variance = 0;
    for (const double phase : phases) {
        variance += phase * phase / freedom;
    }
    const double curvature = 2 * d_signal.sum() / count;
    return freedom / 2 * (1 + std::log1p(variance * curvature));
}

} // namespace gr::sparse_ofdm::dsp
