// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/estimation/phase_references.h"

namespace gr::sparse_ofdm::dsp {

void follow_phase_references(const std::vector<std::vector<pilot_cell>>& references,
                             const plane& response,
                             double noise,
                             frame_spectrum& spectrum)
{
    if (references.empty()) {
        return;
    }
    const auto& times = spectrum.times();
    std::vector<cdouble> agreements;
    std::vector<double> variances;
    double wander = 0; // the variance of the true phases
    for (const auto& cells : references) {
        cdouble agreement = 0;
        double energy = 0;
        for (const auto& cell : cells) {
            const int row = cell.carrier - spectrum.lowest_carrier();
            const cfloat expected = response.get(row, cell.symbol) * cell.value;
            agreement += std::conj(expected) * spectrum.bins().get(row, cell.symbol);
            energy += std::norm(expected);
        }
        agreements.push_back(agreement);
        variances.push_back(noise / (2 * energy + noise));
        wander += (std::norm(std::arg(agreement)) - variances.back()) /
                  static_cast<double>(references.size());
    }
    if (wander <= 0) {
        return;
    }

    // A steady turn is a CFO, and removing it as one also removes its interference.
    cdouble step = 0;
    double interval = 1;
    auto& offsets = spectrum.offsets();
    for (std::size_t index = 0; index < references.size(); ++index) {
        const std::size_t symbol = references[index].front().symbol;
        offsets.phases[symbol] +=
            std::arg(agreements[index]) * wander / (wander + variances[index]);
        if (index > 0 && references[index - 1].front().symbol + 1 == symbol) {
            step += std::conj(agreements[index - 1]) * agreements[index];
            interval = times[symbol] - times[symbol - 1];
        }
    }
    const double shift = std::arg(step) / (2 * pi * interval);
    offsets.cfo += shift;
    for (std::size_t symbol = 0; symbol < times.size(); ++symbol) {
        offsets.phases[symbol] -= 2 * pi * shift * times[symbol];
    }
    spectrum.rectify();
}

} // namespace gr::sparse_ofdm::dsp
