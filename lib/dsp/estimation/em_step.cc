// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/estimation/em_step.h"

#include <cmath>

#include "dsp/support/simd.h"
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/estimation/em_step.cc"
#include <hwy/foreach_target.h>

#include "dsp/planes/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::sparse_ofdm::dsp::HWY_NAMESPACE {

using namespace lanes;

void expected_term(const plane& term,
                   const plane& residual,
                   const soft_cells& beliefs,
                   const noise_map& noise,
                   const padded_floats& amplitudes,
                   plane& look)
{
    for (std::size_t lane = 0; lane < term.lanes(); lane += width) {
        const auto taps = slice(term, lane);
        const auto rest = slice(residual, lane);
        const auto means = slice(beliefs.means, lane);
        const auto spreads = slice(beliefs.spreads, lane);
        const auto target = slice(look, lane);
        const vec amplitude = load(amplitudes.data() + lane);
        const vec divisor = amplitude * load(noise.symbol_excess.data() + lane);
        const vec symbol_step = hn::IfThenElseZero(divisor > zero(), splat(1.0F) / divisor);
        for (std::size_t row = 0, rows = term.rows(); row < rows; ++row) {
            const cvec pull = conj_mul(means[row], rest[row]) - spreads[row] * taps[row];
            const vec step = symbol_step * splat(1 / noise.carrier_excess[row]);
            target.set(row, mul_add(step, pull, amplitude * taps[row]));
        }
    }
}

//! For each carrier, adds the sums over the symbols of conj(model) misfit and of |model|^2.
//! Returns the energy of the misfit.
double sum_misfit(const plane& look,
                  const padded_floats& amplitudes,
                  const plane& response,
                  span<cfloat> overlaps,
                  span<float> energies)
{
    vec total = zero();
    for (std::size_t lane = 0; lane < look.lanes(); lane += width) {
        const auto seen = slice(look, lane);
        const auto taps = slice(response, lane);
        const vec amplitude = load(amplitudes.data() + lane);
        for (std::size_t row = 0; row < overlaps.size(); ++row) {
            const cvec model = amplitude * taps[row];
            const cvec misfit = seen[row] - model;
            overlaps[row] += sum(conj_mul(model, misfit));
            energies[row] += sum(norm(model));
            total = total + norm(misfit);
        }
    }
    return sum(total);
}

void scale_carriers(span<const cfloat> factors, plane& term)
{
    for (std::size_t lane = 0; lane < term.lanes(); lane += width) {
        const auto taps = slice(term, lane);
        for (std::size_t row = 0; row < factors.size(); ++row) {
            taps.set(row, splat(factors[row]) * taps[row]);
        }
    }
}

} // namespace gr::sparse_ofdm::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::sparse_ofdm::dsp {

HWY_EXPORT(expected_term);
HWY_EXPORT(sum_misfit);
HWY_EXPORT(scale_carriers);

padded_floats energy_densities(const cell_map& cells, std::size_t carriers_averaged)
{
    const std::size_t rows = cells.pilots.rows();
    const std::size_t length = std::min(carriers_averaged, rows);
    padded_floats densities(cells.pilots.lanes());
    for (std::size_t symbol = 0; symbol < densities.size(); ++symbol) {
        const auto energy = [&](std::size_t row) {
            return cells.is_data.get(row, symbol) +
                   std::norm(cdouble(cells.pilots.get(row, symbol)));
        };
        double total = 0;
        double largest = 0;
        for (std::size_t row = 0; row < rows; ++row) {
            total += energy(row) - (row >= length ? energy(row - length) : 0);
            largest = std::max(largest, total);
        }
        densities[symbol] = static_cast<float>(largest / static_cast<double>(length));
    }
    return densities;
}

void expected_term(const plane& term,
                   const plane& residual,
                   const soft_cells& beliefs,
                   const noise_map& noise,
                   const padded_floats& amplitudes,
                   plane& look)
{
    look.reshape(term.rows(), term.lanes());
    HWY_DYNAMIC_DISPATCH(expected_term)(term, residual, beliefs, noise, amplitudes, look);
}

double add_ripple(const plane& look,
                  const padded_floats& amplitudes,
                  channel_terms& channel,
                  std::vector<cfloat>& ripple,
                  std::vector<float>& energies)
{
    constexpr double deviations = 4;
    const auto carriers = static_cast<double>(look.rows());
    const auto symbols =
        static_cast<double>(std::count_if(amplitudes.data(), amplitudes.data() + amplitudes.size(),
                                          [](float value) { return value > 0; }));
    if (symbols < 2) {
        return 0;
    }
    ripple.assign(look.rows(), 0);
    energies.assign(look.rows(), 1e-12F);
    const double misfit =
        HWY_DYNAMIC_DISPATCH(sum_misfit)(look, amplitudes, channel.terms[0], ripple, energies);

    double steady = 0; // the part of the misfit that a factor for each carrier explains
    double energy = 0;
    for (std::size_t row = 0; row < ripple.size(); ++row) {
        steady += std::norm(ripple[row]) / energies[row];
        energy += energies[row];
    }
    const double noise = std::max(misfit - steady, 0.0) / (carriers * (symbols - 1));
    const double excess = steady - carriers * noise;
    if (excess <= deviations * std::sqrt(carriers) * noise) {
        return 0;
    }

    const auto ridge = static_cast<float>(noise * energy / excess);
    double freedom = 0;
    for (std::size_t row = 0; row < ripple.size(); ++row) {
        ripple[row] = 1.0F + ripple[row] / (energies[row] + ridge);
        freedom += energies[row] / (energies[row] + ridge);
    }
    for (std::size_t term = 0; term < channel.count; ++term) {
        HWY_DYNAMIC_DISPATCH(scale_carriers)(ripple, channel.terms[term]);
    }
    return freedom;
}

} // namespace gr::sparse_ofdm::dsp
#endif
