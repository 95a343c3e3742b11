// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sparse_ofdm/dsp/types.h>

#include <cstdint>
#include <vector>

namespace gr::sparse_ofdm::dsp {

/*!
 * \brief Changes a stream's sample rate by any ratio, with a bank of Kaiser-windowed sincs.
 *
 * There is no delay: output k is the signal at the time k / output_rate, with silence before the
 * first input and after the last. Within the bandwidth the error is about -65 dB. What lies outside
 * it may alias, but not into it.
 */
class rate_converter
{
public:
    static constexpr double max_ratio = 1000;
    //! Between rates this close, the samples are copied and none is held back.
    static constexpr double same_rate_tolerance = 1e-8;
    //! The widest band that is kept flat, as a share of the lower rate.
    static constexpr double max_occupancy = 0.94;
    static constexpr std::size_t max_push = 1U << 14;

    //! \p bandwidth is two-sided, in Hz. A narrow one costs fewer taps, and 0 means the widest.
    rate_converter(double input_rate, double output_rate, double bandwidth);

    //! Takes up to max_push samples. Call it only while nothing is available() and before close().
    void push(span<const cfloat> input);

    //! Ends the stream, which releases the outputs that were waiting for later inputs.
    void close();
    bool closed() const { return d_closed; }

    std::size_t available() const;
    //! Fills as much of \p output as is available, and returns how much that was.
    std::size_t pull(span<cfloat> output);

    //! Forgets the stream, to begin another.
    void reset();

    double ratio() const { return d_ratio; }
    std::uint64_t pushed() const { return d_pushed; }
    //! How many outputs lie earlier than input number \p index.
    std::uint64_t outputs_before(std::uint64_t index) const;

private:
    void design_bank(double cutoff);
    void interpolate(span<cfloat> output);

    double d_ratio; //!< outputs per input
    std::uint64_t d_step;
    std::size_t d_taps = 1;
    std::size_t d_phases = 0;
    std::vector<float> d_bank; //!< a row a phase, with each tap twice: for I and for Q

    std::vector<cfloat> d_window; //!< the inputs that later outputs still need
    std::uint64_t d_position = 0; //!< of the next output's first tap in d_window, in fixed point
    std::uint64_t d_pushed = 0;
    std::uint64_t d_pulled = 0;
    bool d_closed = false;
};

} // namespace gr::sparse_ofdm::dsp
