// SPDX-License-Identifier: GPL-3.0-or-later
// The vector kernels of the equalizer, each against the sum that defines it.

#include "dsp/detection/coupling.h"
#include "dsp/detection/residual_spectra.h"
#include "dsp/planes/plane_algebra.h"
#include "dsp/support/instruction_set.h"

#include <gnuradio/sparse_ofdm/dsp/pilot_patterns.h>

#include <gtest/gtest.h>

#include <random>

namespace gr::sparse_ofdm::dsp {
namespace {

plane random_plane(std::size_t rows, std::size_t lanes, unsigned seed)
{
    std::mt19937 generator(seed);
    std::normal_distribution<float> normal;
    plane values(rows, lanes);
    for (std::size_t row = 0; row < rows; ++row) {
        for (std::size_t lane = 0; lane < lanes; ++lane) {
            values.set(row, lane, { normal(generator), normal(generator) });
        }
    }
    return values;
}

cdouble unit_turns(double turns) { return std::polar(1.0, 2 * pi * turns); }

//! Runs a test once with each build of the vector kernels.
class Planes : public testing::TestWithParam<std::string>
{
    void SetUp() override { use_instruction_set(GetParam()); }
    void TearDown() override { use_instruction_set(d_previous); }
    std::string d_previous = instruction_set();
};

INSTANTIATE_TEST_SUITE_P(EachBuild, Planes, testing::ValuesIn(instruction_sets()));

TEST_P(Planes, FftIsTheDftOfEachLane)
{
    constexpr std::size_t lanes = 19;
    for (const int size : { 2, 8, 64, 75, 512 }) {
        const plane_fft transform(size);
        const plane spectrum = random_plane(size, lanes, size);
        plane values = spectrum;
        transform.to_time(values);
        for (int row = 0; row < size; ++row) {
            cdouble expected = 0;
            for (int bin = 0; bin < size; ++bin) {
                expected += cdouble(spectrum.get(bin, row % lanes)) *
                            unit_turns(1.0 * bin * transform.time_of_row()[row] / size);
            }
            ASSERT_LT(std::abs(cdouble(values.get(row, row % lanes)) - expected), 1e-4) << size;
        }
        transform.to_frequency(values);
        for (int row = 0; row < size; ++row) {
            const cfloat back = values.get(row, row % lanes) / static_cast<float>(size);
            ASSERT_LT(std::abs(back - spectrum.get(row, row % lanes)), 1e-5) << size;
        }
    }
}

TEST_P(Planes, TonesKeepTheirPhaseOnTheLargestGrid)
{
    const std::vector<int> carriers{ -16384, -5001, 0, 1, 12345, 16383 };
    const std::vector<double> delays{ -3.25, 0.1, 8191.37 };
    split_matrix tones;
    make_tones(padded_floats(carriers), delays, 32768, tones);
    for (std::size_t path = 0; path < delays.size(); ++path) {
        for (std::size_t k = 0; k < carriers.size(); ++k) {
            const cdouble tone(tones.real(path)[k], tones.imag(path)[k]);
            EXPECT_LT(std::abs(tone - unit_turns(-carriers[k] * delays[path] / 32768)), 3e-5);
        }
    }
}

//! A small frame with a random channel of three terms, and that channel as a dense matrix.
struct dense_example {
    static constexpr int size = 16;
    static constexpr std::size_t symbols = 18;
    static constexpr std::size_t symbol = 17; // the one that is checked

    dense_example()
    {
        channel.count = 3;
        for (std::size_t term = 0; term < channel.count; ++term) {
            channel.terms[term] = random_plane(rows, symbols, term);
        }
    }

    //! What the cell in \p row puts on sample \p time.
    cdouble sample(std::size_t row, int time) const
    {
        cdouble gain = 0;
        for (std::size_t term = 0; term < channel.count; ++term) {
            gain += basis[term][time] * cdouble(channel.terms[term].get(row, symbol));
        }
        return gain * tone(row, time);
    }

    cdouble tone(std::size_t row, int time) const
    {
        return unit_turns((static_cast<double>(row) + grid.lowest_carrier()) * time / size) /
               std::sqrt(size);
    }

    carrier_grid grid = comb_grid(size, 0, 10, 4);
    std::size_t rows = band_carriers(grid).size();
    std::array<std::vector<double>, max_terms> basis = legendre_basis(size);
    channel_terms channel;
};

TEST_P(Planes, CouplingIsTheBandOfTheDenseGramMatrix)
{
    const dense_example example;
    coupling_builder builder(example.size, example.rows, example.symbols);
    builder.update(example.channel);
    for (std::size_t row = 0; row < example.rows; ++row) {
        for (std::size_t other = row; other < std::min(example.rows, row + 1 + coupled_carriers);
             ++other) {
            cdouble expected = 0;
            for (int time = 0; time < example.size; ++time) {
                expected += std::conj(example.sample(row, time)) * example.sample(other, time);
            }
            const cdouble found =
                other == row ? builder.band().own.get(row, example.symbol)
                             : builder.band().neighbours[other - row - 1].get(row, example.symbol);
            EXPECT_LT(std::abs(found - expected), 1e-4) << row << ' ' << other;
        }
    }
}

TEST_P(Planes, ResidualSpectraAreThoseOfTheDenseModel)
{
    const dense_example example;
    const plane means = random_plane(example.rows, example.symbols, 7);
    const auto samples = pseudo_random_qpsk(example.size * example.symbols, 0x1234);
    frame_spectrum spectrum(example.grid, example.symbols);
    spectrum.load(samples);
    residual_spectra residual(spectrum.fft(), example.symbols);
    residual.update(spectrum, example.channel, means);

    std::vector<cdouble> rest;
    for (int time = 0; time < example.size; ++time) {
        rest.push_back(spectrum.gain() * cdouble(samples[example.symbol * example.size + time]));
        for (std::size_t row = 0; row < example.rows; ++row) {
            rest.back() -= example.sample(row, time) * cdouble(means.get(row, example.symbol));
        }
    }
    for (std::size_t term = 0; term < example.channel.count; ++term) {
        for (std::size_t row = 0; row < example.rows; ++row) {
            cdouble expected = 0;
            for (int time = 0; time < example.size; ++time) {
                expected +=
                    std::conj(example.tone(row, time)) * example.basis[term][time] * rest[time];
            }
            EXPECT_LT(std::abs(cdouble(residual.terms()[term].get(row, example.symbol)) - expected),
                      1e-4);
        }
    }
}

TEST(Legendre, SeriesOfAToneIsItsProjectionOnTheBasis)
{
    constexpr int size = 1000;
    const auto basis = legendre_basis(size);
    for (const double frequency : { -0.7, 0.0, 0.2, 1.0 }) {
        for (std::size_t term = 0; term < max_terms; ++term) {
            cdouble expected = 0;
            for (int time = 0; time < size; ++time) {
                expected +=
                    basis[term][time] / size * unit_turns(frequency * ((time + 0.5) / size - 0.5));
            }
            EXPECT_LT(std::abs(legendre_series_of_tone(frequency)[term] - expected), 1e-4);
        }
    }
}

} // namespace
} // namespace gr::sparse_ofdm::dsp
