// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/estimation/phase_references.h"

namespace gr::sparse_ofdm::dsp {

namespace {

struct phase_reading {
    std::size_t symbol;
    cdouble agreement; //!< of the received pilots with the predicted ones
    double variance;   //!< of its phase
};

phase_reading read_phase(const std::vector<pilot_cell>& cells,
                         const plane& response,
                         const plane& bins,
                         double noise)
{
    cdouble agreement = 0;
    double energy = 0;
    for (const auto& cell : cells) {
        const cfloat expected = response.get(cell.row, cell.symbol) * cell.value;
        agreement += std::conj(expected) * bins.get(cell.row, cell.symbol);
        energy += std::norm(expected);
    }
    return { cells.front().symbol, agreement, noise / (2 * energy + noise) };
}

//! The steady turn from symbol to symbol, in carrier spacings.
double steady_turn(const std::vector<phase_reading>& readings, const std::vector<double>& times)
{
    cdouble step = 0;
    double interval = 1;
    for (std::size_t index = 1; index < readings.size(); ++index) {
        const std::size_t symbol = readings[index].symbol;
        if (readings[index - 1].symbol + 1 == symbol) {
            step += std::conj(readings[index - 1].agreement) * readings[index].agreement;
            interval = times[symbol] - times[symbol - 1];
        }
    }
    return std::arg(step) / (2 * pi * interval);
}

} // namespace

void follow_phase_references(const std::vector<std::vector<pilot_cell>>& references,
                             const plane& response,
                             const noise_map& noise,
                             frame_spectrum& spectrum)
{
    std::vector<phase_reading> readings;
    double excess = 0;
    for (const auto& cells : references) {
        if (noise.is_trusted[cells.front().symbol] == 0) {
            const auto& reading =
                readings.emplace_back(read_phase(cells, response, spectrum.bins(), noise.level));
            excess += std::norm(std::arg(reading.agreement)) - reading.variance;
        }
    }
    if (excess <= 0) {
        return;
    }

    auto& offsets = spectrum.offsets();
    const double wander =
        excess / static_cast<double>(readings.size()); // the true phases' variance
    for (const auto& [symbol, agreement, variance] : readings) {
        offsets.phases[symbol] += std::arg(agreement) * wander / (wander + variance);
    }
    if (readings.size() == references.size()) {
        // A steady turn is a CFO, and removing it as one also removes its interference.
        const double shift = steady_turn(readings, spectrum.times());
        offsets.cfo += shift;
        for (std::size_t symbol = 0; symbol < offsets.phases.size(); ++symbol) {
            offsets.phases[symbol] -= 2 * pi * shift * spectrum.times()[symbol];
        }
    }
    spectrum.rectify();
}

} // namespace gr::sparse_ofdm::dsp
