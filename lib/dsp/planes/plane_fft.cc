// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/planes/plane_fft.h"

#include <fftw3.h>

#include <numeric>

#include "dsp/support/simd.h"
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/planes/plane_fft.cc"
#include <hwy/foreach_target.h>

#include "dsp/planes/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::sparse_ofdm::dsp::HWY_NAMESPACE {
namespace {

using namespace lanes;
using twiddle_table = span<const cfloat>;

//! Transforms of this many rows stay in the first-level cache, so they run pass by pass.
constexpr std::size_t cached_rows = 128;

//! The twiddle factors of one radix-4 butterfly, in the bit-reversed order of its outputs.
struct twiddles {
    cvec second;
    cvec third;
    cvec fourth;
};

template <bool ToTime, bool Twiddled>
HWY_INLINE void butterfly(output_slice x, std::ptrdiff_t quarter, const twiddles& w)
{
    const cvec a = x[0];
    cvec b = x[quarter];
    cvec c = x[2 * quarter];
    cvec d = x[3 * quarter];
    if constexpr (ToTime) { // decimation in frequency
        const cvec even = a + c;
        const cvec odd = b + d;
        const cvec lead = a - c;
        const cvec lag = b - d;
        b = even - odd;
        c = { lead.re - lag.im, lead.im + lag.re };
        d = { lead.re + lag.im, lead.im - lag.re };
        x.set(0, even + odd);
        x.set(quarter, Twiddled ? w.second * b : b);
        x.set(2 * quarter, Twiddled ? w.third * c : c);
        x.set(3 * quarter, Twiddled ? w.fourth * d : d);
    } else { // its adjoint, decimation in time
        if constexpr (Twiddled) {
            b = conj_mul(w.second, b);
            c = conj_mul(w.third, c);
            d = conj_mul(w.fourth, d);
        }
        const cvec even = a + b;
        const cvec odd = c + d;
        const cvec lead = a - b;
        const cvec lag = c - d;
        x.set(0, even + odd);
        x.set(quarter, cvec{ lead.re + lag.im, lead.im - lag.re });
        x.set(2 * quarter, even - odd);
        x.set(3 * quarter, cvec{ lead.re - lag.im, lead.im + lag.re });
    }
}

//! One stage of each transform of \p size rows among the first \p rows.
template <bool ToTime>
void pass(output_slice x, std::size_t rows, std::size_t size, twiddle_table table)
{
    if (size == 2) {
        for (std::size_t row = 0; row < rows; row += 2) {
            const cvec a = x[row];
            const cvec b = x[row + 1];
            x.set(row, a + b);
            x.set(row + 1, a - b);
        }
        return;
    }
    const std::size_t quarter = size / 4;
    const cvec one = splat(cfloat(1));
    for (std::size_t row = 0; row < rows; row += size) {
        butterfly<ToTime, false>(x.from(row), quarter, { one, one, one });
    }
    const std::size_t step = table.size() / size;
    for (std::size_t index = 1; index < quarter; ++index) {
        const twiddles w{ splat(table[2 * index * step]), splat(table[index * step]),
                          splat(table[3 * index * step]) };
        for (std::size_t row = index; row < rows; row += size) {
            butterfly<ToTime, true>(x.from(row), quarter, w);
        }
    }
}

template <bool ToTime>
void transform(output_slice x, std::size_t rows, std::size_t size, twiddle_table table)
{
    if (size < 2) {
        return;
    }
    if constexpr (ToTime) {
        pass<ToTime>(x, rows, size, table);
    }
    const std::size_t part = size > cached_rows ? size / 4 : rows;
    for (std::size_t row = 0; row < rows; row += part) {
        transform<ToTime>(x.from(row), part, size / 4, table);
    }
    if constexpr (!ToTime) {
        pass<ToTime>(x, rows, size, table);
    }
}

} // namespace

void transform_plane(plane& values, span<const cfloat> table, bool to_time)
{
    for (std::size_t lane = 0; lane < values.lanes(); lane += width) {
        (to_time ? transform<true> : transform<false>)(slice(values, lane), table.size(),
                                                       table.size(), table);
    }
}

} // namespace gr::sparse_ofdm::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::sparse_ofdm::dsp {

namespace {

void run_fftw(const fft_plan& plan,
              plane& values,
              std::size_t real_part,
              std::size_t imaginary_part)
{
    for (std::size_t lane = 0; lane < values.lanes(); lane += block_lanes) {
        float* real = values.data() + values.offset(0, lane) + real_part;
        float* imag = values.data() + values.offset(0, lane) + imaginary_part;
        fftwf_execute_split_dft(plan.get(), real, imag, real, imag);
    }
}

} // namespace

HWY_EXPORT(transform_plane);

plane_fft::plane_fft(std::size_t size) : d_order(size)
{
    if ((size & (size - 1)) == 0) {
        for (std::size_t row = 0; row < size; ++row) {
            d_order[row] = d_order[row / 2] / 2 + static_cast<int>(row % 2 * size / 2);
            const double turns = static_cast<double>(row) / static_cast<double>(size);
            d_twiddles.emplace_back(std::polar(1.0, 2 * pi * turns));
        }
        return;
    }
    std::iota(d_order.begin(), d_order.end(), 0);
    make_fft_planner_thread_safe();
    plane example(size, block_lanes);
    float* real = example.data() + example.offset(0, 0);
    float* imag = real + block_lanes;
    const fftwf_iodim rows{ static_cast<int>(size), plane::row_stride, plane::row_stride };
    const fftwf_iodim lanes{ block_lanes, 1, 1 };
    const unsigned flags = FFTW_ESTIMATE | FFTW_UNALIGNED;
    d_forward.reset(fftwf_plan_guru_split_dft(1, &rows, 1, &lanes, real, imag, real, imag, flags));
    // Exchanging the real and imaginary parts inverts a transform.
    d_inverse.reset(fftwf_plan_guru_split_dft(1, &rows, 1, &lanes, imag, real, imag, real, flags));
}

void plane_fft::to_frequency(plane& values) const
{
    if (d_forward) {
        run_fftw(d_forward, values, 0, block_lanes);
    } else {
        HWY_DYNAMIC_DISPATCH(transform_plane)(values, d_twiddles, false);
    }
}

void plane_fft::to_time(plane& values) const
{
    if (d_inverse) {
        run_fftw(d_inverse, values, block_lanes, 0);
    } else {
        HWY_DYNAMIC_DISPATCH(transform_plane)(values, d_twiddles, true);
    }
}

} // namespace gr::sparse_ofdm::dsp
#endif
