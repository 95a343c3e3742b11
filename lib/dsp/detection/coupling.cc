// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/detection/coupling.h"

#include "dsp/support/simd.h"
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/detection/coupling.cc"
#include <hwy/foreach_target.h>

#include "dsp/planes/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::sparse_ofdm::dsp::HWY_NAMESPACE {
namespace {

using namespace lanes;
using kernel_table = coupling_builder::kernel_table;

template <std::size_t Terms>
void couple_neighbours(const channel_terms& channel,
                       const kernel_table& kernels,
                       std::size_t lane,
                       coupling_band& band)
{
    const auto taps = slices<Terms>(channel.terms, lane);
    const auto neighbours = slices<coupled_carriers>(band.neighbours, lane);
    for (std::size_t row = 0, rows = band.own.rows(); row < rows; ++row) {
#pragma GCC unroll 3
        for (std::size_t index = 0; index < coupled_carriers; ++index) {
            cvec total = complex_zero();
#pragma GCC unroll 4
            for (std::size_t d = 0; d < Terms; ++d) {
                cvec leaked = complex_zero();
#pragma GCC unroll 4
                for (std::size_t e = d == 0 ? 1 : 0; e < Terms; ++e) { // u_0 u_0 leaks nothing
                    leaked = mul_add(splat(kernels[index][d][e]), taps[e][row + index + 1], leaked);
                }
                total = conj_mul_add(taps[d][row], leaked, total);
            }
            neighbours[index].set(row, total);
        }
    }
}

//! Far away only the product of the first two terms counts, and their powers are taken as means.
void couple_far(const channel_terms& channel,
                float far_share,
                std::size_t lane,
                coupling_band& band)
{
    const auto level = slice(channel.terms[0], lane);
    const auto slope = slice(channel.terms[1], lane);
    const std::size_t rows = band.own.rows();
    vec level_power = zero();
    vec slope_power = zero();
    for (std::size_t row = 0; row < rows; ++row) {
        level_power = level_power + norm(level[row]);
        slope_power = slope_power + norm(slope[row]);
    }
    const vec share = splat(far_share / static_cast<float>(rows));
    const auto far = slice(band.far, lane);
    for (std::size_t row = 0; row < rows; ++row) {
        far.set(row,
                share * hn::MulAdd(norm(level[row]), slope_power, norm(slope[row]) * level_power));
    }
}

template <std::size_t Terms>
void couple(const channel_terms& channel,
            const kernel_table& kernels,
            float far_share,
            coupling_band& band)
{
    constexpr float least_power = 1e-12F;
    for (std::size_t lane = 0; lane < band.own.lanes(); lane += width) {
        const auto taps = slices<Terms>(channel.terms, lane);
        const auto own = slice(band.own, lane);
        for (std::size_t row = 0, rows = band.own.rows(); row < rows; ++row) {
            vec power = splat(least_power);
#pragma GCC unroll 4
            for (std::size_t term = 0; term < Terms; ++term) {
                power = power + norm(taps[term][row]);
            }
            own.set(row, power);
        }
        if constexpr (Terms > 1) {
            couple_neighbours<Terms>(channel, kernels, lane, band);
            couple_far(channel, far_share, lane, band);
        }
    }
}

} // namespace

void couple_carriers(const channel_terms& channel,
                     const kernel_table& kernels,
                     float far_share,
                     coupling_band& band)
{
    constexpr std::array versions{ couple<1>, couple<2>, couple<3>, couple<4> };
    versions[channel.count - 1](channel, kernels, far_share, band);
}

} // namespace gr::sparse_ofdm::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::sparse_ofdm::dsp {

HWY_EXPORT(couple_carriers);

coupling_builder::coupling_builder(std::size_t fft_len, std::size_t rows, std::size_t symbols)
{
    static_assert(coupled_carriers <= plane::margin, "the last rows read their neighbours there");
    const auto basis = legendre_basis(fft_len);
    const auto size = static_cast<double>(fft_len);
    d_far_share = 1;
    for (std::size_t index = 0; index < coupled_carriers; ++index) {
        for (std::size_t n = 0; n < fft_len; ++n) {
            const cdouble tone =
                std::polar(1 / size, 2 * pi * static_cast<double>((index + 1) * n) / size);
            for (std::size_t d = 0; d < max_terms; ++d) {
                for (std::size_t e = 0; e < max_terms; ++e) {
                    d_kernels[index][d][e] += cfloat(basis[d][n] * basis[e][n] * tone);
                }
            }
        }
        d_far_share = std::max(d_far_share - 2 * std::norm(d_kernels[index][0][1]), 0.0F);
        d_band.neighbours[index].reshape(rows, symbols);
    }
    d_band.own.reshape(rows, symbols);
    d_band.far.reshape(rows, symbols);
}

void coupling_builder::update(const channel_terms& channel)
{
    d_band.is_diagonal = channel.count == 1;
    HWY_DYNAMIC_DISPATCH(couple_carriers)(channel, d_kernels, d_far_share, d_band);
}

} // namespace gr::sparse_ofdm::dsp
#endif
