// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sparse_ofdm/dsp/types.h>

#include <memory>

struct fftwf_plan_s;

namespace gr::sparse_ofdm::dsp {

enum class fft_direction { forward, inverse };

//! Owns an FFTW plan.
struct fft_plan_deleter {
    void operator()(fftwf_plan_s* plan) const;
};
using fft_plan = std::unique_ptr<fftwf_plan_s, fft_plan_deleter>;

//! Call before making an FFTW plan: it lets GNU Radio's blocks and ours plan from any thread.
void make_fft_planner_thread_safe();

/*!
 * \brief An FFT of any length, without scaling.
 *
 * The plan is estimated rather than measured, so that a result never depends on a timing.
 */
class fft
{
public:
    fft(std::size_t size, fft_direction direction);

    std::size_t size() const { return d_size; }

    //! Both arrays hold size() values, do not overlap, and start on a multiple of 64 bytes, as
    //! those of an aligned_vector do. Several threads may call this at once.
    void operator()(const cfloat* input, cfloat* output) const;

private:
    std::size_t d_size;
    fft_plan d_plan;
};

} // namespace gr::sparse_ofdm::dsp
