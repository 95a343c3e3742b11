// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/support/aligned_vector.h"

#include <cstring>

namespace gr::sparse_ofdm::dsp {

//! Complex samples as two arrays, with room past the end for a whole vector register.
struct split_samples {
    static constexpr std::size_t padding = 16;

    explicit split_samples(std::size_t capacity) : re(capacity + padding), im(capacity + padding) {}

    //! Copies \p count samples of \p source, which may be this object.
    void copy(std::size_t to, const split_samples& source, std::size_t from, std::size_t count)
    {
        std::memmove(re.data() + to, source.re.data() + from, count * sizeof(float));
        std::memmove(im.data() + to, source.im.data() + from, count * sizeof(float));
    }

    aligned_vector<float> re;
    aligned_vector<float> im;
};

} // namespace gr::sparse_ofdm::dsp
