// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/coding/scrambler.h"

#include <algorithm>
#include <array>

namespace gr::sparse_ofdm::dsp {
namespace {

constexpr std::size_t period = 32767;

const std::array<std::uint8_t, period>& scrambling_sequence()
{
    static const auto sequence = [] {
        std::array<std::uint8_t, period> bits{ 1, 0, 1, 1, 0, 0, 1, 0, 0, 0, 1, 1, 1, 0, 1 };
        for (std::size_t index = 15; index < period; ++index) {
            bits[index] = bits[index - 14] ^ bits[index - 15];
        }
        return bits;
    }();
    return sequence;
}

template <typename T, typename Combine>
void combine_with_sequence(span<T> values, std::size_t start, Combine combine)
{
    for (start %= period; !values.empty(); start = 0) {
        const std::size_t count = std::min(values.size(), period - start);
        std::transform(values.begin(), values.begin() + count, &scrambling_sequence()[start],
                       values.begin(), combine);
        values = values.subspan(count);
    }
}

} // namespace

void scramble(span<std::uint8_t> bits, std::size_t start)
{
    combine_with_sequence(bits, start, [](std::uint8_t bit, std::uint8_t mask) -> std::uint8_t {
        return bit ^ mask;
    });
}

void descramble(span<float> llrs, std::size_t start)
{
    combine_with_sequence(
        llrs, start, [](float llr, int mask) { return llr * static_cast<float>(1 - 2 * mask); });
}

} // namespace gr::sparse_ofdm::dsp
