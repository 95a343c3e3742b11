// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/channel/channel_loops.h"

#include <random>

namespace gr::sparse_ofdm::dsp {

//! White circular Gaussian noise of unit variance.
class gaussian_source
{
public:
    //! Takes its seed from \p random.
    explicit gaussian_source(std::mt19937_64& random)
    {
        for (auto& word : d_bank.words) {
            for (auto& generator : word) {
                generator = static_cast<std::uint32_t>(random());
            }
        }
    }

    //! Overwrites the first \p count values of \p out, a multiple of sixteen.
    void fill(split_samples& out, std::size_t count) { draw_gaussians(d_bank, count, out); }

private:
    generator_bank d_bank{};
};

} // namespace gr::sparse_ofdm::dsp
