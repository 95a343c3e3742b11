// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/detection/noise_meter.h"

#include <cmath>

#include "dsp/support/simd.h"
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/detection/noise_meter.cc"
#include <hwy/foreach_target.h>

#include "dsp/planes/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::sparse_ofdm::dsp::HWY_NAMESPACE {

using namespace lanes;

void sum_carriers(const plane& residual, const cell_map& cells, span<float> energies)
{
    std::fill(energies.begin(), energies.end(), 0.0F);
    for (std::size_t lane = 0; lane < residual.lanes(); lane += width) {
        const auto rest = slice(residual, lane);
        const auto is_active = slice(cells.is_active, lane);
        for (std::size_t row = 0; row < energies.size(); ++row) {
            energies[row] += sum(is_active[row] * norm(rest[row]));
        }
    }
}

//! Over the pilots, and the data cells whose channel has \p safe_power or more, spurs left out.
void sum_symbols(const plane& residual,
                 const plane& response,
                 const cell_map& cells,
                 const padded_floats& carrier_excess,
                 float safe_power,
                 padded_floats& energies,
                 padded_floats& counts)
{
    for (std::size_t lane = 0; lane < residual.lanes(); lane += width) {
        const auto rest = slice(residual, lane);
        const auto taps = slice(response, lane);
        const auto is_active = slice(cells.is_active, lane);
        const auto is_data = slice(cells.is_data, lane);
        vec energy = zero();
        vec count = zero();
        for (std::size_t row = 0; row < response.rows(); ++row) {
            const auto is_weak = norm(taps[row]) < splat(safe_power);
            const vec trusted = is_active[row] - hn::IfThenElseZero(is_weak, is_data[row]);
            energy = hn::MulAdd(trusted * splat(1 / carrier_excess[row]), norm(rest[row]), energy);
            count = count + trusted;
        }
        store(energy, energies.data() + lane);
        store(count, counts.data() + lane);
    }
}

} // namespace gr::sparse_ofdm::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::sparse_ofdm::dsp {
namespace {

//! The energy that \p cells cells of unit noise exceed about once in ten thousand times.
float outlier_limit(float cells) { return cells + 4 * std::sqrt(cells) + 5; }

/*!
 * Finds the common level of sums over \p counts cells each, and the factor by which each outlier
 * exceeds it. Outliers would raise a plain mean, so it is taken again without them.
 */
float find_outliers(const float* energies, const float* counts, padded_floats& excess)
{
    constexpr int passes = 3;
    float level = std::numeric_limits<float>::infinity();
    for (int pass = 0; pass < passes; ++pass) {
        float energy = 0;
        float cells = 0;
        bool has_changed = pass == 0;
        for (std::size_t index = 0; index < excess.size(); ++index) {
            const bool stands_out = energies[index] > level * counts[index] &&
                                    energies[index] > level * outlier_limit(counts[index]);
            has_changed |= stands_out != (excess[index] > 1);
            excess[index] = stands_out ? energies[index] / (level * counts[index]) : 1;
            energy += stands_out ? 0 : energies[index];
            cells += stands_out ? 0 : counts[index];
        }
        level = energy / std::max(cells, 1.0F) + 1e-12F;
        if (!has_changed) {
            break;
        }
    }
    return level;
}

} // namespace

HWY_EXPORT(sum_carriers);
HWY_EXPORT(sum_symbols);

noise_meter::noise_meter(std::size_t rows, std::size_t symbols)
    : d_map{ 0, padded_floats(rows), padded_floats(symbols) },
      d_carrier_energies(rows),
      d_symbol_energies(symbols),
      d_symbol_counts(symbols)
{
}

void noise_meter::reset(double level)
{
    d_map.level = static_cast<float>(level);
    d_map.carrier_excess.fill(1);
    d_map.symbol_excess.fill(1);
}

void noise_meter::measure(const plane& residual,
                          const plane& response,
                          const cell_map& cells,
                          float level_unit,
                          double inflation,
                          double least_level)
{
    constexpr float safe_ratio = 4; // a decision on one axis then fails once in 200 times
    HWY_DYNAMIC_DISPATCH(sum_carriers)(residual, cells, d_carrier_energies);
    find_outliers(d_carrier_energies.data(), cells.cells_on_carrier.data(), d_map.carrier_excess);

    const float safe_power = safe_ratio * d_map.level / (level_unit * level_unit);
    HWY_DYNAMIC_DISPATCH(sum_symbols)
    (residual, response, cells, d_map.carrier_excess, safe_power, d_symbol_energies,
     d_symbol_counts);
    const float level =
        find_outliers(d_symbol_energies.data(), d_symbol_counts.data(), d_map.symbol_excess);
    d_map.level = static_cast<float>(std::max(inflation * level, least_level));
}

} // namespace gr::sparse_ofdm::dsp
#endif
