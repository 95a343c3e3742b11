// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/receiver/frame_demodulator.h"

#include "dsp/support/flush_denormals.h"

#include <algorithm>

namespace gr::sparse_ofdm::dsp {
namespace {

//! No payload survives below -3 dB, so a false frame in noise gets no second try.
constexpr float least_snr_for_retry = 0.5F;
constexpr int retry_rounds = 2;

//! The Bhattacharyya parameter of soft bits that a code decodes with hardly a failure.
float enough_for(code_rate rate)
{
    switch (rate) {
    case code_rate::half:
        return 0.15F;
    case code_rate::two_thirds:
        return 0.05F;
    case code_rate::three_quarters:
        return 0.025F;
    default:
        return 0;
    }
}

} // namespace

frame_demodulator::frame_demodulator(const link_profile& profile,
                                     std::unique_ptr<equalizer> equalizer,
                                     demodulator_times& times)
    : d_equalizer(std::move(equalizer)),
      d_reader(profile),
      d_times(times),
      d_fft_len(profile.grid().fft_len()),
      d_symbols(profile.symbols() + 1)
{
}

void frame_demodulator::demodulate(span<const cfloat> samples,
                                   int max_rounds,
                                   bool with_views,
                                   demodulated_frame& frame)
{
    frame.error.clear();
    try {
        const auto& first = find_header(samples, max_rounds, frame.header);
        const auto& header = frame.header.header;
        const float enough = with_views ? 0 : enough_for(header.rate);
        const auto& found = frame.header.status == header_status::ok
                                ? refine(header.scheme, max_rounds, enough)
                                : first;
        read_payload(found, frame);
        frame.snr = found.snr;
        frame.doppler = found.doppler;
        frame.cfo = found.cfo;
        frame.clock_offset = found.clock_offset;
        frame.delays = found.delays;
        frame.path_powers = found.path_powers;
        frame.rounds = found.rounds;
        if (with_views) {
            copy_views(found, frame);
        }
    } catch (const std::exception& error) { // the equalizer may be a user's own
        frame.error = std::string("the estimator failed: ") + error.what();
    }
}

const equalizer_result&
frame_demodulator::find_header(span<const cfloat> samples, int max_rounds, header_result& header)
{
    const auto* found = &acquire(samples);
    header = read_header(*found);
    if (header.status == header_status::bad_crc && found->snr >= least_snr_for_retry) {
        // Whatever the modulation, QPSK decisions cancel most of the interference.
        found = &refine(modulation::qpsk, std::min(max_rounds, retry_rounds), 0);
        header = read_header(*found);
        if (header.status == header_status::ok) {
            found = &acquire(samples);
        }
    }
    return *found;
}

const equalizer_result& frame_demodulator::acquire(span<const cfloat> samples)
{
    const stopwatch::lap lap(d_times.acquisition);
    return d_equalizer->acquire(samples);
}

const equalizer_result& frame_demodulator::refine(modulation scheme, int max_rounds, float enough)
{
    const stopwatch::lap lap(d_times.refinement);
    return d_equalizer->refine(scheme, max_rounds, enough);
}

header_result frame_demodulator::read_header(const equalizer_result& found)
{
    const stopwatch::lap lap(d_times.demapping);
    const flush_denormals fast_arithmetic;
    return d_reader.read_header(found.cells, found.variances);
}

void frame_demodulator::read_payload(const equalizer_result& found, demodulated_frame& frame)
{
    if (frame.header.status != header_status::ok) {
        return;
    }
    const stopwatch::lap lap(d_times.demapping);
    const flush_denormals fast_arithmetic;
    frame.llrs.resize(d_reader.format().coded_bits(frame.header.header));
    d_reader.payload_soft_bits(frame.header.header, found.cells, found.variances, frame.llrs);
}

void frame_demodulator::copy_views(const equalizer_result& found, demodulated_frame& frame)
{
    frame.cells = found.cells;
    d_responses.resize(d_symbols * d_fft_len);
    d_equalizer->response(d_responses);
    const cfloat* middle = &d_responses[d_symbols / 2 * d_fft_len];
    frame.response.assign(middle, middle + d_fft_len);
}

} // namespace gr::sparse_ofdm::dsp
