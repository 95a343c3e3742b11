// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/detection/sage_detector.h"

#include "dsp/support/simd.h"
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/detection/sage_detector.cc"
#include <hwy/foreach_target.h>

#include "dsp/detection/posterior-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::sparse_ofdm::dsp::HWY_NAMESPACE {
namespace {

using namespace lanes;

constexpr float least_variance = 1e-12F;
constexpr float largest_variance = 1e12F;

//! Leaves H^H residual in the cells' plane.
void match_residual(const channel_terms& channel,
                    const residual_spectra& residual,
                    std::size_t lane,
                    detector_state& state)
{
    const auto matched = slice(state.cells, lane);
    for (std::size_t term = 0; term < channel.count; ++term) {
        const auto taps = slice(channel.terms[term], lane);
        const auto rest = slice(residual.terms()[term], lane);
        for (std::size_t row = 0, rows = state.cells.rows(); row < rows; ++row) {
            matched.set(
                row, conj_mul_add(taps[row], rest[row], term == 0 ? complex_zero() : matched[row]));
        }
    }
}

//! A sweep over one vector of symbols.
template <modulation Scheme, bool Coupled>
class lane_sweep
{
public:
    lane_sweep(const coupling_band& band,
               const cell_map& map,
               const noise_map& noise,
               std::size_t lane,
               detector_state& state)
        : d_symbol_noise(splat(noise.level) * load(noise.symbol_excess.data() + lane)),
          d_symbol_error(load(noise.symbol_error.data() + lane)),
          d_mean_spread(load(state.mean_spreads.data() + lane)),
          d_carrier_excess(noise.carrier_excess.data()),
          d_own(slice(band.own, lane)),
          d_far(slice(band.far, lane)),
          d_is_data(slice(map.is_data, lane)),
          d_neighbours(slices<coupled_carriers>(band.neighbours, lane)),
          d_means(slice(state.beliefs.means, lane)),
          d_changes(slice(state.changes, lane)),
          d_cells(slice(state.cells, lane)),
          d_spreads(slice(state.beliefs.spreads, lane)),
          d_variances(slice(state.variances, lane)),
          d_pliancies(slice(state.pliancies, lane))
    {
    }

    HWY_INLINE bool has_data(std::ptrdiff_t row) const
    {
        return !hn::AllFalse(tag, d_is_data[row] > zero());
    }

    //! Estimates a cell with the others' interference taken away.
    HWY_INLINE void observe(std::ptrdiff_t row)
    {
        const vec own = d_own[row];
        cvec matched = d_cells[row];
        vec disturbance =
            hn::MulAdd(d_symbol_noise, splat(d_carrier_excess[row]), d_symbol_error) * own;
        vec echo = zero();
        if constexpr (Coupled) {
            disturbance = hn::MulAdd(d_far[row], d_mean_spread, disturbance);
#pragma GCC unroll 3
            for (std::ptrdiff_t distance = 1; distance <= reach; ++distance) {
                const cvec above = d_neighbours[distance - 1][row];
                const cvec below = d_neighbours[distance - 1][row - distance];
                matched = matched - conj_mul_add(below, d_changes[row - distance],
                                                 above * d_changes[row + distance]);
                disturbance = disturbance + hn::MulAdd(norm(above), d_spreads[row + distance],
                                                       norm(below) * d_spreads[row - distance]);
                echo = echo + hn::MulAdd(norm(above), d_pliancies[row + distance],
                                         norm(below) * d_pliancies[row - distance]);
            }
        }
        // Doubtful neighbours absorb part of this cell's error, and so seem to confirm its mean.
        // Taking that echo out is the Onsager term of message passing. It is linear and would
        // overshoot, the more so the closer the levels are, so it is damped and limited.
        constexpr float damping = 1.0F / (1 << axis_bits);
        const vec inverse =
            splat(1.0F) / hn::Max(hn::NegMulAdd(splat(damping), echo, own), splat(0.7F) * own);
        const vec variance =
            hn::MulAdd(disturbance * inverse, quick_inverse(own), splat(least_variance));
        d_cells.set(row, mul_add(inverse, matched, d_means[row]));
        d_variances.set(row, hn::Min(variance, splat(largest_variance)));
    }

    //! Updates the belief in a cell that has been observed.
    HWY_INLINE void decide(std::ptrdiff_t row)
    {
        const auto is_data = d_is_data[row] > zero();
        const vec precision = quick_inverse(d_variances[row]);
        const cvec old_mean = d_means[row];
        const belief updated = posterior<Scheme>(d_cells[row], precision);

        const cvec change{ hn::IfThenElseZero(is_data, updated.mean.re - old_mean.re),
                           hn::IfThenElseZero(is_data, updated.mean.im - old_mean.im) };
        const vec spread = hn::IfThenElseZero(is_data, updated.spread);

        d_means.set(row, old_mean + change);
        d_spreads.set(row, spread);
        if constexpr (Coupled) {
            d_changes.set(row, change);
            d_pliancies.set(row, spread * precision * quick_inverse(d_own[row]));
        }
        constexpr float unit = level_unit(Scheme);
        const vec confusion = quick_exp2(splat(-log2_of_e * unit * unit) * precision);
        d_confusion = d_confusion + hn::IfThenElseZero(is_data, confusion);
        d_change = hn::MulAdd(d_own[row], norm(change), d_change);
        d_spread = d_spread + spread;
    }

    HWY_INLINE void report(std::size_t rows, float* mean_spreads, sweep_report& totals) const
    {
        // The share of a cell's bits that a step to the next level can turn.

        constexpr double exposed = (2 - 2.0 / (1 << axis_bits)) / axis_bits;
        store(d_spread * splat(1 / static_cast<float>(rows)), mean_spreads);
        totals.change += sum(d_change);
        totals.doubt += sum(d_spread);
        totals.bhattacharyya += exposed * sum(d_confusion);
    }

private:
    static constexpr int axis_bits = std::max(bits_per_cell(Scheme) / 2, 1);
    static constexpr auto reach = static_cast<std::ptrdiff_t>(coupled_carriers);

    vec d_symbol_noise;
    vec d_symbol_error;
    vec d_mean_spread;
    vec d_change = zero();
    vec d_spread = zero();
    vec d_confusion = zero();
    const float* d_carrier_excess;
    slice_of<const float, false> d_own;
    slice_of<const float, false> d_far;
    slice_of<const float, false> d_is_data;
    std::array<input_slice, coupled_carriers> d_neighbours;
    output_slice d_means;
    output_slice d_changes;
    output_slice d_cells;
    slice_of<float, false> d_spreads;
    slice_of<float, false> d_variances;
    slice_of<float, false> d_pliancies;
};

//! Cells that are visited one after the other lie too far apart to wait for each other, and
//! within a tile that stays in the cache.
template <modulation Scheme, bool Coupled>
void sweep_lanes(const coupling_band& band,
                 const cell_map& map,
                 const noise_map& noise,
                 std::size_t lane,
                 detector_state& state,
                 sweep_report& totals)
{
    constexpr std::size_t stride = Coupled ? coupled_carriers + 1 : 1;
    constexpr std::size_t tile = 32;
    const std::size_t rows = state.cells.rows();
    lane_sweep<Scheme, Coupled> sweep(band, map, noise, lane, state);
    for (std::size_t start = 0; start < rows; start += tile) {
        for (std::size_t first = start; first < start + stride; ++first) {
            const std::size_t end = std::min(start + tile, rows);
            for (std::size_t row = first; row < end; row += stride) {
                if (sweep.has_data(row)) {
                    sweep.observe(row);
                }
            }
            for (std::size_t row = first; row < end; row += stride) {
                if (sweep.has_data(row)) {
                    sweep.decide(row);
                }
            }
        }
    }
    sweep.report(rows, state.mean_spreads.data() + lane, totals);
}

template <modulation Scheme>
void decide_lanes(const coupling_band& band,
                  const cell_map& map,
                  const noise_map& noise,
                  std::size_t lane,
                  detector_state& state,
                  sweep_report& totals)
{
    const std::size_t rows = state.cells.rows();
    lane_sweep<Scheme, false> sweep(band, map, noise, lane, state);
    for (std::size_t row = 0; row < rows; ++row) {
        if (sweep.has_data(row)) {
            sweep.decide(row);
        }
    }
    sweep.report(rows, state.mean_spreads.data() + lane, totals);
}

sweep_report per_data_cell(const sweep_report& totals, const cell_map& map)
{
    const double count = std::max(map.data_count, 1.0);
    return { totals.change / count, totals.doubt / count, totals.bhattacharyya / count };
}

template <bool Coupled>
constexpr std::array sweeps_by_modulation{ sweep_lanes<modulation::bpsk, Coupled>,
                                           sweep_lanes<modulation::qpsk, Coupled>,
                                           sweep_lanes<modulation::qam16, Coupled>,
                                           sweep_lanes<modulation::qam64, Coupled> };

} // namespace

void start_beliefs(const plane& bins,
                   const plane& response,
                   const cell_map& map,
                   float noise,
                   detector_state& state)
{
    for (std::size_t lane = 0; lane < response.lanes(); lane += width) {
        const auto received = slice(bins, lane);
        const auto taps = slice(response, lane);
        const auto cells = slice(state.cells, lane);
        const auto variances = slice(state.variances, lane);
        for (std::size_t row = 0, rows = response.rows(); row < rows; ++row) {
            const vec inverse = splat(1.0F) / (norm(taps[row]) + splat(1e-12F));
            cells.set(row, inverse * conj_mul(taps[row], received[row]));
            variances.set(row, hn::Min(splat(noise) * inverse, splat(largest_variance)));
        }
    }
    state.pliancies.clear();
    state.beliefs.means = map.pilots;
    state.beliefs.spreads = map.is_data;
    state.mean_spreads.fill(static_cast<float>(map.data_count / std::max(map.active_count, 1.0)));
}

sweep_report sweep_cells(modulation scheme,
                         const channel_terms& channel,
                         const residual_spectra& residual,
                         const coupling_band& band,
                         const cell_map& map,
                         const noise_map& noise,
                         detector_state& state)
{
    const auto& versions =
        band.is_diagonal ? sweeps_by_modulation<false> : sweeps_by_modulation<true>;
    if (!band.is_diagonal) {
        state.changes.clear();
    }
    sweep_report totals{ 0, 0, 0 };
    for (std::size_t lane = 0; lane < state.cells.lanes(); lane += width) {
        match_residual(channel, residual, lane, state);
        versions[static_cast<std::size_t>(scheme)](band, map, noise, lane, state, totals);
    }
    return per_data_cell(totals, map);
}

sweep_report decide_cells(modulation scheme,
                          const coupling_band& band,
                          const cell_map& map,
                          const noise_map& noise,
                          detector_state& state)
{
    constexpr std::array versions{ decide_lanes<modulation::bpsk>, decide_lanes<modulation::qpsk>,
                                   decide_lanes<modulation::qam16>,
                                   decide_lanes<modulation::qam64> };
    sweep_report totals{ 0, 0, 0 };
    for (std::size_t lane = 0; lane < state.cells.lanes(); lane += width) {
        versions[static_cast<std::size_t>(scheme)](band, map, noise, lane, state, totals);
    }
    return per_data_cell(totals, map);
}

} // namespace gr::sparse_ofdm::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::sparse_ofdm::dsp {

HWY_EXPORT(start_beliefs);
HWY_EXPORT(sweep_cells);
HWY_EXPORT(decide_cells);

sage_detector::sage_detector(std::size_t fft_len, std::size_t rows, std::size_t symbols)
    : d_coupling(fft_len, rows, symbols),
      d_state{ { { rows, symbols }, { rows, symbols } },
               { rows, symbols },
               { rows, symbols },
               { rows, symbols },
               { rows, symbols },
               padded_floats(symbols) }
{
}

void sage_detector::start(const plane& bins,
                          const plane& response,
                          const cell_map& cells,
                          float noise)
{
    HWY_DYNAMIC_DISPATCH(start_beliefs)(bins, response, cells, noise, d_state);
}

sweep_report
sage_detector::decide_alone(modulation scheme, const cell_map& cells, const noise_map& noise)
{
    return HWY_DYNAMIC_DISPATCH(decide_cells)(scheme, d_coupling.band(), cells, noise, d_state);
}

sweep_report sage_detector::sweep(modulation scheme,
                                  const channel_terms& channel,
                                  const residual_spectra& residual,
                                  const cell_map& cells,
                                  const noise_map& noise)
{
    return HWY_DYNAMIC_DISPATCH(sweep_cells)(scheme, channel, residual, d_coupling.band(), cells,
                                             noise, d_state);
}

} // namespace gr::sparse_ofdm::dsp
#endif
