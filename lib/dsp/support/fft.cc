// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/support/fft.h"

#include "dsp/support/aligned_vector.h"

#include <fftw3.h>

#include <mutex>

namespace gr::sparse_ofdm::dsp {
namespace {

fftwf_complex* as_fftw(const cfloat* values)
{
    // FFTW has no const in its interface. An out-of-place complex transform keeps its input.
    return reinterpret_cast<fftwf_complex*>(const_cast<cfloat*>(values));
}

} // namespace

void fft_plan_deleter::operator()(fftwf_plan_s* plan) const { fftwf_destroy_plan(plan); }

void make_fft_planner_thread_safe()
{
    static std::once_flag done;
    std::call_once(done, fftwf_make_planner_thread_safe);
}

fft::fft(std::size_t size, fft_direction direction) : d_size(size)
{
    make_fft_planner_thread_safe();
    const aligned_vector<cfloat> input(size);
    const aligned_vector<cfloat> output(size);
    d_plan.reset(fftwf_plan_dft_1d(
        static_cast<int>(size), as_fftw(input.data()), as_fftw(output.data()),
        direction == fft_direction::forward ? FFTW_FORWARD : FFTW_BACKWARD, FFTW_ESTIMATE));
}

void fft::operator()(const cfloat* input, cfloat* output) const
{
    fftwf_execute_dft(d_plan.get(), as_fftw(input), as_fftw(output));
}

} // namespace gr::sparse_ofdm::dsp
