// SPDX-License-Identifier: GPL-3.0-or-later
// The equalizers on random grids and on input that no radio should deliver. Their accuracy is
// tested from Python, against the simulator.

#include <gnuradio/sparse_ofdm/dsp/equalizer.h>

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <random>

namespace gr::sparse_ofdm::dsp {
namespace {

//! Any FFT length, unequal prefixes, and rows from full to empty. The first has a pilot.
carrier_grid arbitrary_grid(std::mt19937& generator)
{
    const auto below = [&](int limit) { return static_cast<int>(generator() % limit); };
    const int fft_len = 4 + below(70);
    const int rows = 1 + below(5);
    std::vector<int> prefixes;
    carrier_grid::carrier_rows data(rows);
    carrier_grid::carrier_rows pilots(rows);
    carrier_grid::value_rows values(rows);
    for (int row = 0; row < rows; ++row) {
        prefixes.push_back(below(fft_len / 2 + 1));
        const int pilot_share = below(4) * below(34);
        const int data_share = below(3) * 50;
        for (int carrier = -(fft_len / 2); carrier < fft_len - fft_len / 2; ++carrier) {
            if (below(100) < pilot_share || (row == 0 && carrier == 1)) {
                pilots[row].push_back(carrier);
                values[row].push_back(
                    std::polar(1.0F + static_cast<float>(below(2)), static_cast<float>(below(7))));
            } else if (below(100) < data_share) {
                data[row].push_back(carrier);
            }
        }
    }
    return { fft_len, prefixes, data, pilots, values };
}

//! Noise, a constant or silence, at any level, with now and then a wild sample.
std::vector<cfloat> arbitrary_samples(std::mt19937& generator, std::size_t count)
{
    constexpr std::array levels{ 0.0F, 1e-42F, 1e-20F, 1.0F, 1.0F, 1.0F, 1e20F, 1e37F };
    constexpr std::array wild{ std::numeric_limits<float>::quiet_NaN(),
                               std::numeric_limits<float>::infinity(), 1e30F, 500.0F };
    std::normal_distribution<float> normal;
    const float level = levels[generator() % levels.size()];
    const bool is_constant = generator() % 4 == 0;
    std::vector<cfloat> samples(count, level);
    for (auto& sample : samples) {
        sample *= is_constant ? 1 : cfloat(normal(generator), normal(generator));
    }
    while (generator() % 3 == 0) {
        samples[generator() % count] = wild[generator() % wild.size()];
    }
    return samples;
}

template <typename T>
bool are_finite(const std::vector<T>& values)
{
    return std::all_of(values.begin(), values.end(), [](T value) {
        return std::isfinite(std::real(value)) && std::isfinite(std::imag(value));
    });
}

void expect_sound(const equalizer_result& result, std::size_t cells)
{
    EXPECT_EQ(result.cells.size(), cells);
    EXPECT_EQ(result.delays.size(), result.path_powers.size());
    EXPECT_TRUE(are_finite(result.cells));
    EXPECT_TRUE(are_finite(result.variances));
    EXPECT_TRUE(std::all_of(result.variances.begin(), result.variances.end(),
                            [](float value) { return value > 0; }));
    EXPECT_TRUE(are_finite(result.delays));
    EXPECT_TRUE(are_finite(result.path_powers));
    EXPECT_TRUE(are_finite(std::vector{ result.noise_variance, result.snr, result.doppler,
                                        result.cfo, result.clock_offset }));
}

TEST(Equalizer, EveryResultIsFiniteAndNoFrameAffectsTheNext)
{
    const char* longer = std::getenv("SPARSE_OFDM_TEST_TRIALS");
    for (int seed = 0; seed < (longer != nullptr ? std::atoi(longer) : 60) && !HasFailure();
         ++seed) {
        std::mt19937 generator(seed);
        const auto grid = arbitrary_grid(generator);
        const std::size_t symbols = 1 + generator() % 20;
        const auto scheme = static_cast<modulation>(generator() % 4);
        const auto earlier = arbitrary_samples(generator, grid.sample_count(symbols));
        const auto samples = arbitrary_samples(generator, grid.sample_count(symbols));
        for (const auto& name : equalizer::names()) {
            SCOPED_TRACE(name + ", seed " + std::to_string(seed));
            const auto kernel = equalizer::make(name, grid, symbols);
            expect_sound(kernel->acquire(samples), grid.data_cells(symbols));
            const equalizer_result first = kernel->refine(scheme, 2);
            expect_sound(first, grid.data_cells(symbols));
            std::vector<cfloat> response(symbols * grid.fft_len());
            kernel->response(response);
            EXPECT_TRUE(are_finite(response));

            kernel->acquire(earlier);
            kernel->refine(modulation::qam16, 2);
            kernel->acquire(samples);
            EXPECT_TRUE(kernel->refine(scheme, 2).cells == first.cells);
        }
    }
}

TEST(Equalizer, RefusesWhatItCannotEstimate)
{
    const carrier_grid late_pilots(16, { 4 }, { { 1, 2 }, {} }, { {}, { 1 } }, { {}, { 1 } });
    EXPECT_THROW(equalizer::make("mp-sage", late_pilots, 1), std::invalid_argument);
    EXPECT_THROW(equalizer::make("mp-sage", late_pilots, equalizer::max_symbols + 1),
                 std::invalid_argument);
    EXPECT_THROW(equalizer::make("sage", late_pilots, 2), std::invalid_argument);
    EXPECT_THROW(equalizer::make("ls", late_pilots, 2, { -0.1F, {}, 1 }), std::invalid_argument);
    const std::vector<cfloat> one_short(39);
    EXPECT_THROW(equalizer::make("mp-sage", late_pilots, 2)->acquire(one_short),
                 std::invalid_argument);
}

} // namespace
} // namespace gr::sparse_ofdm::dsp
