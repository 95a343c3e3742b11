// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/support/fft.h"

#include "dsp/support/aligned_vector.h"

#include <gtest/gtest.h>

namespace gr::sparse_ofdm::dsp {
namespace {

TEST(Fft, TurnsAnImpulseIntoATone)
{
    for (const std::size_t size : { 12, 64, 1280 }) {
        aligned_vector<cfloat> impulse(size);
        aligned_vector<cfloat> tone(size);
        impulse[3] = 1;
        fft(size, fft_direction::forward)(impulse.data(), tone.data());
        for (std::size_t bin = 0; bin < size; ++bin) {
            const double turns = 3 * static_cast<double>(bin) / static_cast<double>(size);
            EXPECT_LT(std::abs(cdouble(tone[bin]) - std::polar(1.0, -2 * pi * turns)), 1e-5);
        }
    }
}

} // namespace
} // namespace gr::sparse_ofdm::dsp
