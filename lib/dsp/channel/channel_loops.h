// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/channel/split_samples.h"

#include <gnuradio/sparse_ofdm/dsp/types.h>

#include <array>
#include <cstdint>

/*!
 * \file
 * The emulator's vector loops. They work on whole registers and spill into the arrays' padding.
 * With no scalar remainder, a sample is rounded alike wherever a chunk happens to end.
 */

namespace gr::sparse_ofdm::dsp {

//! Sixteen xoshiro128++ generators (Blackman and Vigna), word by word.
struct generator_bank {
    static constexpr std::size_t generators = 16;
    alignas(64) std::array<std::array<std::uint32_t, generators>, 4> words;
};

//! Fills \p out with \p count circular Gaussian values of unit variance; a multiple of sixteen.
void draw_gaussians(generator_bank& bank, std::size_t count, split_samples& out);

//! One path, over a stretch in which its gain is one cubic.
struct path_filter {
    std::vector<float> taps;
    std::ptrdiff_t first_tap = 0; //!< the input under taps[0], counted from the output sample
    std::array<cfloat, 4> gain;   //!< coefficients, the constant first
};

//! The cubic's argument at sample k of a call is origin + (skipped + k) * step.
struct gain_ramp {
    float origin;
    float step;
    std::size_t skipped;
};

//! Writes \p count samples of the sum of the paths at \p to, for the input at \p from.
void sum_paths(span<const path_filter> paths,
               const gain_ramp& ramp,
               const split_samples& in,
               std::size_t from,
               std::size_t count,
               split_samples& out,
               std::size_t to);

//! The sum of taps[k] * in[from + k]. The number of taps is a multiple of sixteen.
cfloat weighted_sum(span<const float> taps, const split_samples& in, std::size_t from);

//! Interpolation taps for phases + 1 evenly spaced fractions from 0 to 1, row by row.
struct polyphase_table {
    static constexpr int phase_bits = 8;
    static constexpr int fraction_bits = 44; //!< of the fixed-point positions that index it
    std::size_t taps;                        //!< a multiple of eight
    aligned_vector<float> rows;
};

//! Output k applies the taps for the fraction of position + k * step, from its whole part on.
void interpolate_at(const polyphase_table& table,
                    const split_samples& in,
                    std::uint64_t position,
                    std::uint64_t step,
                    std::size_t count,
                    split_samples& out);

//! out[k] = in[from + k] * phasor * turns[skipped + k] + deviation * noise[skipped + k]
struct mixing_terms {
    cfloat phasor;
    const split_samples& turns;
    float deviation;
    const split_samples& noise;
    std::size_t skipped;
};

//! \p out needs the padding of split_samples after its \p count values.
void rotate_and_add_noise(const mixing_terms& terms,
                          const split_samples& in,
                          std::size_t from,
                          std::size_t count,
                          cfloat* out);

//! Copies \p in to \p out, from its sample \p to on.
void split_parts(span<const cfloat> in, split_samples& out, std::size_t to);

} // namespace gr::sparse_ofdm::dsp
