// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/sync/sample_kernels.h"

#include "dsp/support/simd.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/sync/sample_kernels.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::sparse_ofdm::dsp::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

constexpr hn::ScalableTag<float> lanes;
using vector = hn::Vec<decltype(lanes)>;
constexpr std::size_t width = hn::MaxLanes(lanes);

struct complex_vector {
    vector re;
    vector im;
};

HWY_INLINE complex_vector load(const cfloat* values)
{
    complex_vector result;
    hn::LoadInterleaved2(lanes, reinterpret_cast<const float*>(values), result.re, result.im);
    return result;
}

HWY_INLINE void store(vector re, vector im, cfloat* out)
{
    hn::StoreInterleaved2(re, im, lanes, reinterpret_cast<float*>(out));
}

HWY_INLINE vector add_power(const complex_vector& value, vector sum)
{
    return hn::MulAdd(value.re, value.re, hn::MulAdd(value.im, value.im, sum));
}

HWY_INLINE float total(vector values) { return hn::GetLane(hn::SumOfLanes(lanes, values)); }

} // namespace

void copy_sane_simd(const cfloat* samples, std::size_t count, cfloat* out)
{
    const auto* from = reinterpret_cast<const float*>(samples);
    auto* to = reinterpret_cast<float*>(out);
    const vector limit = hn::Set(lanes, largest_sample);
    std::size_t index = 0;
    for (; index + width <= 2 * count; index += width) {
        const vector value = hn::LoadU(lanes, from + index);
        hn::StoreU(hn::IfThenElseZero(hn::Le(hn::Abs(value), limit), value), lanes, to + index);
    }
    for (; index < 2 * count; ++index) {
        to[index] = std::abs(from[index]) <= largest_sample ? from[index] : 0;
    }
}

pair_sums sum_pairs_simd(const cfloat* early, std::size_t lag, std::size_t count)
{
    const vector zero = hn::Zero(lanes);
    complex_vector early_sum{ zero, zero };
    complex_vector late_sum{ zero, zero };
    complex_vector product{ zero, zero };
    vector early_energy = zero;
    vector late_energy = zero;
    std::size_t index = 0;
    for (; index + width <= count; index += width) {
        const auto a = load(early + index);
        const auto b = load(early + index + lag);
        early_sum = { hn::Add(early_sum.re, a.re), hn::Add(early_sum.im, a.im) };
        late_sum = { hn::Add(late_sum.re, b.re), hn::Add(late_sum.im, b.im) };
        product = { hn::MulAdd(b.re, a.re, hn::MulAdd(b.im, a.im, product.re)),
                    hn::MulAdd(b.im, a.re, hn::NegMulAdd(b.re, a.im, product.im)) };
        early_energy = add_power(a, early_energy);
        late_energy = add_power(b, late_energy);
    }
    pair_sums sums{ { total(early_sum.re), total(early_sum.im) },
                    { total(late_sum.re), total(late_sum.im) },
                    { total(product.re), total(product.im) },
                    total(early_energy),
                    total(late_energy) };
    for (; index < count; ++index) {
        const cfloat a = early[index];
        const cfloat b = early[index + lag];
        sums += { a, b, b * std::conj(a), std::norm(a), std::norm(b) };
    }
    return sums;
}

void derotate_simd(
    const cfloat* samples, std::size_t count, cfloat dc, double gain, double frequency, cfloat* out)
{
    // Each vector is turned by a fixed ramp over its lanes and by one phasor, which advances in
    // double precision and so does not drift over the longest frame.
    const cdouble step = std::polar(1.0, -2 * pi * frequency);
    cfloat ramp_values[width];
    cdouble stride = 1;
    for (auto& value : ramp_values) {
        value = cfloat(stride);
        stride *= step;
    }
    const auto ramp = load(ramp_values);
    cdouble phasor = gain;
    std::size_t index = 0;
    for (; index + width <= count; index += width, phasor *= stride) {
        const vector along = hn::Set(lanes, static_cast<float>(phasor.real()));
        const vector across = hn::Set(lanes, static_cast<float>(phasor.imag()));
        const vector turn_re = hn::NegMulAdd(ramp.im, across, hn::Mul(ramp.re, along));
        const vector turn_im = hn::MulAdd(ramp.re, across, hn::Mul(ramp.im, along));
        const auto value = load(samples + index);
        const vector re = hn::Sub(value.re, hn::Set(lanes, dc.real()));
        const vector im = hn::Sub(value.im, hn::Set(lanes, dc.imag()));
        store(hn::NegMulAdd(im, turn_im, hn::Mul(re, turn_re)),
              hn::MulAdd(re, turn_im, hn::Mul(im, turn_re)), out + index);
    }
    for (; index < count; ++index, phasor *= step) {
        out[index] = (samples[index] - dc) * cfloat(phasor);
    }
}

float square_magnitudes_simd(const cfloat* values, std::size_t count, float* out)
{
    vector squares = hn::Zero(lanes);
    std::size_t index = 0;
    for (; index + width <= count; index += width) {
        const vector power = add_power(load(values + index), hn::Zero(lanes));
        hn::StoreU(power, lanes, out + index);
        squares = hn::MulAdd(power, power, squares);
    }
    float sum = total(squares);
    for (; index < count; ++index) {
        out[index] = std::norm(values[index]);
        sum += out[index] * out[index];
    }
    return sum;
}

} // namespace gr::sparse_ofdm::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::sparse_ofdm::dsp {

HWY_EXPORT(copy_sane_simd);
HWY_EXPORT(sum_pairs_simd);
HWY_EXPORT(derotate_simd);
HWY_EXPORT(square_magnitudes_simd);

void copy_sane(span<const cfloat> samples, cfloat* out)
{
    HWY_DYNAMIC_DISPATCH(copy_sane_simd)(samples.data(), samples.size(), out);
}

pair_sums sum_pairs(const cfloat* early, std::size_t lag, std::size_t count)
{
    return HWY_DYNAMIC_DISPATCH(sum_pairs_simd)(early, lag, count);
}

sample_moments moments_of(span<const cfloat> samples)
{
    const std::size_t half = samples.size() / 2;
    const pair_sums sums = sum_pairs(samples.data(), half, half);
    const cfloat odd = samples.size() % 2 == 0 ? cfloat{} : samples[2 * half];
    const auto count = static_cast<float>(samples.size());
    const cfloat mean = (sums.early + sums.late + odd) / count;
    const float power = (sums.early_energy + sums.late_energy + std::norm(odd)) / count;
    return { mean, std::max(power - std::norm(mean), 0.0F) };
}

void derotate(span<const cfloat> samples, cfloat dc, double gain, double frequency, cfloat* out)
{
    HWY_DYNAMIC_DISPATCH(derotate_simd)(samples.data(), samples.size(), dc, gain, frequency, out);
}

float square_magnitudes(span<const cfloat> values, float* out)
{
    return HWY_DYNAMIC_DISPATCH(square_magnitudes_simd)(values.data(), values.size(), out);
}

} // namespace gr::sparse_ofdm::dsp
#endif
