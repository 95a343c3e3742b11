// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/detection/residual_spectra.h"

#include "dsp/support/simd.h"
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/detection/residual_spectra.cc"
#include <hwy/foreach_target.h>

#include "dsp/planes/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::sparse_ofdm::dsp::HWY_NAMESPACE {
namespace {

using namespace lanes;
using term_planes = std::array<plane, max_terms>;
using basis_rows = span<const std::array<float, max_terms>>;

template <std::size_t Terms>
void weigh(basis_rows basis, term_planes& planes)
{
    const vec inverse_size = splat(1 / static_cast<float>(basis.size()));
    for (std::size_t lane = 0; lane < planes[0].lanes(); lane += width) {
        const auto terms = slices<Terms>(planes, lane);
        for (std::size_t row = 0; row < basis.size(); ++row) {
            const auto u = basis[row];
            cvec rest = terms[0][row];
#pragma GCC unroll 4
            for (std::size_t term = 1; term < Terms; ++term) {
                rest = mul_add(splat(-u[term]), terms[term][row], rest);
            }
            rest = inverse_size * rest;
            terms[0].set(row, rest);
#pragma GCC unroll 4
            for (std::size_t term = 1; term < Terms; ++term) {
                terms[term].set(row, splat(u[term]) * rest);
            }
        }
    }
}

} // namespace

//! The first plane gets the bins less the first term's model, and each other its term's model.
void model_terms(const plane& bins,
                 const channel_terms& channel,
                 const plane& means,
                 term_planes& planes)
{
    const std::size_t band = means.rows();
    const std::size_t rows = channel.count > 1 ? bins.rows() : band;
    for (std::size_t lane = 0; lane < means.lanes(); lane += width) {
        const auto received = slice(bins, lane);
        const auto sent = slice(means, lane);
        for (std::size_t term = 0; term < channel.count; ++term) {
            const auto taps = slice(channel.terms[term], lane);
            const auto target = slice(planes[term], lane);
            for (std::size_t row = 0; row < band; ++row) {
                const cvec model = taps[row] * sent[row];
                target.set(row, term == 0 ? received[row] - model : model);
            }
            for (std::size_t row = band; row < rows; ++row) {
                target.set(row, term == 0 ? received[row] : complex_zero());
            }
        }
    }
}

//! In time: completes the residual, and multiplies it by each term's polynomial.
void weigh_terms(basis_rows basis, std::size_t count, term_planes& planes)
{
    constexpr std::array kernels{ weigh<1>, weigh<2>, weigh<3>, weigh<4> };
    kernels[count - 1](basis, planes);
}

} // namespace gr::sparse_ofdm::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::sparse_ofdm::dsp {

HWY_EXPORT(model_terms);
HWY_EXPORT(weigh_terms);

residual_spectra::residual_spectra(const plane_fft& fft, std::size_t symbols) : d_basis(fft.size())
{
    const auto basis = legendre_basis(fft.size());
    for (std::size_t term = 0; term < max_terms; ++term) {
        d_terms[term].reshape(fft.size(), symbols);
        for (std::size_t row = 0; row < fft.size(); ++row) {
            d_basis[row][term] = static_cast<float>(basis[term][fft.time_of_row()[row]]);
        }
    }
}

void residual_spectra::update(const frame_spectrum& spectrum,
                              const channel_terms& channel,
                              const plane& means)
{
    HWY_DYNAMIC_DISPATCH(model_terms)(spectrum.bins(), channel, means, d_terms);
    if (channel.count == 1) {
        return;
    }
    for (std::size_t term = 0; term < channel.count; ++term) {
        spectrum.fft().to_time(d_terms[term]);
    }
    HWY_DYNAMIC_DISPATCH(weigh_terms)(d_basis, channel.count, d_terms);
    for (std::size_t term = 0; term < channel.count; ++term) {
        spectrum.fft().to_frequency(d_terms[term]);
    }
}

} // namespace gr::sparse_ofdm::dsp
#endif
