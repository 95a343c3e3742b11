// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#if defined(__SSE2__)
#include <xmmintrin.h>
#endif

namespace gr::sparse_ofdm::dsp {

//! While it lives, this thread treats denormal numbers as zero. On x86 they can cost a hundred
//! cycles an operation.
class flush_denormals
{
public:
    flush_denormals(const flush_denormals&) = delete;
    flush_denormals& operator=(const flush_denormals&) = delete;

#if defined(__SSE2__)
    flush_denormals() : d_saved(_mm_getcsr())
    {
        _mm_setcsr(d_saved | flush_outputs | flush_inputs);
    }
    ~flush_denormals() { _mm_setcsr(d_saved); }

private:
    static constexpr unsigned flush_outputs = 0x8000;
    static constexpr unsigned flush_inputs = 0x0040;
    unsigned d_saved;
#else
    flush_denormals() {} // NOLINT: a trivial constructor would make every use an unused variable
#endif
};

} // namespace gr::sparse_ofdm::dsp
