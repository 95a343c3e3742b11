// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/frame/frame_reader.h"
#include "dsp/support/stopwatch.h"

#include <gnuradio/sparse_ofdm/dsp/equalizer.h>

namespace gr::sparse_ofdm::dsp {

//! What became of one frame. It is meant to be reused, so that its vectors keep their memory.
struct demodulated_frame {
    std::string error; //!< what the equalizer threw. Unless it is empty, the rest means nothing.
    header_result header;
    std::vector<float> llrs; //!< the payload's soft bits, if the header is good

    // As in equalizer_result.
    float snr = 0;
    float doppler = 0;
    float cfo = 0;
    float clock_offset = 0;
    std::vector<float> delays;
    std::vector<float> path_powers;
    int rounds = 0;

    // Filled only on request.
    std::vector<cfloat> cells;
    std::vector<cfloat> response; //!< of the middle symbol, DC in the middle
};

//! CPU time by stage. Several demodulators may share one.
struct demodulator_times {
    stopwatch acquisition;
    stopwatch refinement;
    stopwatch demapping; //!< the header and the soft bits
};

/*!
 * \brief Turns a synchronized frame into its header and its payload's soft bits.
 *
 * The pilots alone give an estimate that is good enough for the header, which names the
 * modulation that the equalizer needs to go on. A demodulator serves one thread.
 */
class frame_demodulator
{
public:
    //! \param equalizer made for the profile's frame grid, preamble included
    frame_demodulator(const link_profile& profile,
                      std::unique_ptr<equalizer> equalizer,
                      demodulator_times& times);

    //! \param with_views whether to fill in the cells and the response. They are for the eye, so
    //!                   refinement then goes on beyond what the code needs.
    void demodulate(span<const cfloat> samples,
                    int max_rounds,
                    bool with_views,
                    demodulated_frame& frame);

private:
    const equalizer_result&
    find_header(span<const cfloat> samples, int max_rounds, header_result& header);
    const equalizer_result& acquire(span<const cfloat> samples);
    const equalizer_result& refine(modulation scheme, int max_rounds, float enough);
    header_result read_header(const equalizer_result& found);
    void read_payload(const equalizer_result& found, demodulated_frame& frame);
    void copy_views(const equalizer_result& found, demodulated_frame& frame);

    std::unique_ptr<equalizer> d_equalizer;
    frame_reader d_reader;
    demodulator_times& d_times;
    std::size_t d_fft_len;
    std::size_t d_symbols;
    std::vector<cfloat> d_responses;
};

} // namespace gr::sparse_ofdm::dsp
