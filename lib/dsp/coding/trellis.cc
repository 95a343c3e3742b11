// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/coding/trellis.h"

#include "dsp/coding/convolutional_code.h"
#include "dsp/support/simd.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/coding/trellis.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::sparse_ofdm::dsp::trellis::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using metric_tag = hn::CappedTag<std::int16_t, lanes>;
using word_tag = hn::RebindToUnsigned<metric_tag>;
using metric_vector = hn::Vec<metric_tag>;
using word_vector = hn::Vec<word_tag>;

template <typename Tag>
HWY_INLINE void quantize_vector(Tag tag, const float* llrs, float scale, std::int16_t* levels)
{
    const hn::Rebind<std::int16_t, Tag> level_tag;
    const auto limit = hn::Set(tag, max_level);
    const auto scaled = hn::Mul(hn::LoadU(tag, llrs), hn::Set(tag, scale));
    const auto known = hn::IfThenZeroElse(hn::IsNaN(scaled), scaled);
    const auto rounded = hn::NearestInt(hn::Clamp(known, hn::Neg(limit), limit));
    hn::StoreU(hn::DemoteTo(level_tag, rounded), level_tag, levels);
}

void quantize(span<const float> llrs, float scale, std::int16_t* levels)
{
    const hn::ScalableTag<float> tag;
    std::size_t index = 0;
    for (; index + hn::Lanes(tag) <= llrs.size(); index += hn::Lanes(tag)) {
        quantize_vector(tag, &llrs[index], scale, levels + index);
    }
    for (; index < llrs.size(); ++index) {
        quantize_vector(hn::CappedTag<float, 1>(), &llrs[index], scale, levels + index);
    }
}

//! Returns the better path into \p state, and sets its bit in \p word if that is the second.
HWY_INLINE metric_vector select_path(metric_vector first,
                                     metric_vector second,
                                     std::size_t state,
                                     metric_vector& word)
{
    const auto bit = hn::Set(metric_tag(), static_cast<std::int16_t>(0x8000 >> state % word_bits));
    word = hn::IfThenElse(hn::Lt(first, second), hn::Add(word, bit), word);
    return hn::Max(first, second);
}

/*!
 * One step. A state is the last six inputs, the newest in bit 0, so states j and j + 32 lead to
 * 2j and 2j + 1. Both generators have both end taps: the outputs of those four branches are one
 * pair and its complement.
 */
HWY_INLINE void advance(const std::int16_t* pair,
                        const metric_vector* HWY_RESTRICT before,
                        metric_vector* HWY_RESTRICT after,
                        std::uint16_t* HWY_RESTRICT decisions)
{
    metric_vector first;
    metric_vector second;
    hn::LoadInterleaved2(metric_tag(), pair, first, second);
    const auto sum = hn::Add(first, second);
    const auto difference = hn::Sub(first, second);
    // By the branch's outputs. Taking away the metric of state 0 keeps all metrics small.
    const metric_vector gain[4] = { hn::Sub(hn::Neg(sum), before[0]),
                                    hn::Sub(hn::Neg(difference), before[0]),
                                    hn::Sub(difference, before[0]), hn::Sub(sum, before[0]) };
#pragma GCC unroll 4
    for (std::size_t index = 0; index < decision_words; ++index) {
        auto word = hn::Zero(metric_tag());
#pragma GCC unroll 8
        for (std::size_t bit = 0; bit < word_bits; bit += 2) {
            const std::size_t state = index * word_bits + bit;
            const auto low = before[state / 2];
            const auto high = before[state / 2 + states / 2];
            const auto straight = gain[encoder_outputs(state)];
            const auto crossed = gain[3 - encoder_outputs(state)];
            after[state] = select_path(hn::Add(low, straight), hn::Add(high, crossed), state, word);
            after[state + 1] =
                select_path(hn::Add(low, crossed), hn::Add(high, straight), state + 1, word);
        }
        hn::StoreU(hn::BitCast(word_tag(), word), word_tag(), decisions + index * lanes);
    }
}

HWY_INLINE word_vector best_state(const metric_vector* metrics)
{
    auto best = metrics[0];
    auto state = hn::Zero(metric_tag());
    for (std::size_t index = 1; index < states; ++index) {
        const auto candidate = hn::Set(metric_tag(), static_cast<std::int16_t>(index));
        state = hn::IfThenElse(hn::Lt(best, metrics[index]), candidate, state);
        best = hn::Max(best, metrics[index]);
    }
    return hn::BitCast(word_tag(), state);
}

HWY_INLINE word_vector previous_state(word_vector state, const std::uint16_t* decisions)
{
    const word_tag tag;
    const auto odd_word = hn::TestBit(state, hn::Set(tag, word_bits));
    const auto low =
        hn::IfThenElse(odd_word, hn::LoadU(tag, decisions + lanes), hn::LoadU(tag, decisions));
    const auto high = hn::IfThenElse(odd_word, hn::LoadU(tag, decisions + 3 * lanes),
                                     hn::LoadU(tag, decisions + 2 * lanes));
    const auto word = hn::IfThenElse(hn::TestBit(state, hn::Set(tag, 2 * word_bits)), high, low);
    const auto on_top = hn::Shl(word, hn::And(state, hn::Set(tag, word_bits - 1)));
    return hn::Or(hn::ShiftRight<1>(state), hn::ShiftLeft<5>(hn::ShiftRight<15>(on_top)));
}

HWY_INLINE void trace_back(const window_plan& plan,
                           word_vector state,
                           const std::uint16_t* decisions,
                           std::uint16_t* words)
{
    auto word = hn::Zero(word_tag());
    for (std::size_t bit = plan.length + plan.margin; bit-- > 0;) {
        word = hn::Or(hn::ShiftRight<1>(word), hn::ShiftLeft<15>(state));
        if (bit < plan.length && bit % word_bits == 0) {
            hn::StoreU(word, word_tag(), words + bit / word_bits * lanes);
        }
        state = previous_state(state, decisions + (plan.margin + bit) * decision_words * lanes);
    }
}

void decode_windows(const window_plan& plan,
                    const std::int16_t* pairs,
                    std::uint16_t* decisions,
                    std::uint16_t* words)
{
    for (std::size_t lane = 0; lane < plan.windows; lane += hn::Lanes(metric_tag())) {
        metric_vector metrics[2][states];
        for (auto& metric : metrics[0]) {
            metric = hn::Zero(metric_tag());
        }
        for (std::size_t step = 0; step < plan.steps(); ++step) {
            advance(pairs + 2 * (step * lanes + lane), metrics[step % 2], metrics[1 - step % 2],
                    decisions + step * decision_words * lanes + lane);
        }
        trace_back(plan, best_state(metrics[plan.steps() % 2]), decisions + lane, words + lane);
    }
}

} // namespace gr::sparse_ofdm::dsp::trellis::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::sparse_ofdm::dsp::trellis {

HWY_EXPORT(quantize);
HWY_EXPORT(decode_windows);

void quantize(span<const float> llrs, float scale, std::int16_t* levels)
{
    HWY_DYNAMIC_DISPATCH(quantize)(llrs, scale, levels);
}

void decode_windows(const window_plan& plan,
                    const std::int16_t* pairs,
                    std::uint16_t* decisions,
                    std::uint16_t* words)
{
    HWY_DYNAMIC_DISPATCH(decode_windows)(plan, pairs, decisions, words);
}

} // namespace gr::sparse_ofdm::dsp::trellis
#endif
