// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/frame/frame_modulator.h"

#include "dsp/support/require.h"

#include <algorithm>
#include <cmath>

namespace gr::sparse_ofdm::dsp {
namespace {

void scale_and_clip(span<const cfloat> input, float gain, cfloat* output)
{
    const auto* parts = reinterpret_cast<const float*>(input.data());
    std::transform(parts, parts + 2 * input.size(), reinterpret_cast<float*>(output),
                   [gain](float part) {
                       const float scaled = std::isnan(part) ? 0 : part * gain;
                       return std::min(std::max(scaled, -1.0F), 1.0F);
                   });
}

} // namespace

frame_modulator::frame_modulator(const link_profile& profile)
    : d_profile(profile),
      d_inverse(profile.grid().fft_len(), fft_direction::inverse),
      d_gain(profile.tx_amplitude() / std::sqrt(static_cast<float>(d_inverse.size()))),
      d_bins(d_inverse.size()),
      d_window(d_inverse.size()),
      d_preamble(profile.frame_grid().sample_count(1))
{
    modulate_symbol(profile.preamble().data(), d_preamble);
}

void frame_modulator::modulate(span<const cfloat> carriers, span<cfloat> samples)
{
    const std::size_t fft_len = d_inverse.size();
    const std::size_t symbols = d_profile.symbols();
    require(carriers.size() == symbols * fft_len && samples.size() == d_profile.frame_len(),
            carriers.size(), " carriers and ", samples.size(), " samples are not one frame");
    cfloat* next = std::copy(d_preamble.begin(), d_preamble.end(), samples.begin());
    for (std::size_t symbol = 0; symbol < symbols; ++symbol) {
        const std::size_t length = d_profile.grid().prefix(symbol) + fft_len;
        modulate_symbol(&carriers[symbol * fft_len], { next, length });
        next += length;
    }
}

void frame_modulator::modulate_symbol(const cfloat* carriers, span<cfloat> samples)
{
    const std::size_t fft_len = d_inverse.size();
    const std::size_t prefix = samples.size() - fft_len;
    std::rotate_copy(carriers, carriers + fft_len / 2, carriers + fft_len, d_bins.begin());
    d_inverse(d_bins.data(), d_window.data());
    scale_and_clip(d_window, d_gain, &samples[prefix]);
    std::copy(samples.end() - prefix, samples.end(), samples.begin());
}

} // namespace gr::sparse_ofdm::dsp
