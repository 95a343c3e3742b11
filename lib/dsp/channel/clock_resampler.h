// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/channel/channel_loops.h"
#include "dsp/channel/sinc_interpolator.h"

namespace gr::sparse_ofdm::dsp {

/*!
 * \brief y[n] = x(n * step), for a step near one.
 *
 * Positions are integers in fixed point, so no error builds up however long the stream. While
 * the step has always been one, the samples pass through untouched and at once.
 */
class clock_resampler
{
public:
    //! \param max_chunk the most samples that process() will be given
    clock_resampler(const sinc_interpolator& interpolator, std::size_t max_chunk);

    //! \param step input samples for each output sample, within 5% of one
    void set_step(double step);

    //! The most samples that process() writes.
    std::size_t max_output() const { return d_line.re.size() * 17 / 16; }
    //! Zeros that must follow an input sample before all of its response has come out.
    std::size_t memory() const { return is_transparent() ? 0 : d_table.taps; }

    //! The output sample nearest to an input sample that the output has not yet passed, if the
    //! step stays as it is. Both count from the start of the stream.
    std::uint64_t output_index(std::uint64_t input_index) const;

    //! \return the number of samples written to \p out
    std::size_t process(const split_samples& in, std::size_t count, split_samples& out);

private:
    bool is_transparent() const;

    polyphase_table d_table;
    std::size_t d_history;
    split_samples d_line; //!< d_history old samples, and then input d_passed and those after it
    std::size_t d_filled;
    std::uint64_t d_step;
    std::uint64_t d_passed = 0;   //!< the whole part of the next output's position
    std::uint64_t d_fraction = 0; //!< and the rest
    std::uint64_t d_written = 0;
};

} // namespace gr::sparse_ofdm::dsp
