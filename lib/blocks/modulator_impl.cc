// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/sparse_ofdm/modulator.h>

#include "blocks/support/converting_block.h"
#include "dsp/frame/frame_modulator.h"
#include "dsp/support/require.h"

namespace gr::sparse_ofdm {
namespace {

class modulator_impl : public converting_block<modulator>
{
public:
    modulator_impl(const dsp::link_profile& profile, std::size_t gap, const std::string& length_tag)
        : gr::block("modulator",
                    io_signature::make(1, 1, sizeof(gr_complex) * profile.grid().fft_len()),
                    io_signature::make(1, 1, sizeof(gr_complex))),
          converting_block(
              { static_cast<std::size_t>(profile.symbols()),
                static_cast<std::size_t>(profile.grid().fft_len()) },
              { profile.frame_len(), 1 },
              [this](auto carriers, auto samples) { d_kernel.modulate(carriers, samples); },
              gap,
              length_tag),
          d_kernel(profile)
    {
    }

private:
    dsp::frame_modulator d_kernel;
};

} // namespace

modulator::sptr
modulator::make(const dsp::link_profile& profile, int gap, const std::string& length_tag)
{
    dsp::require(gap >= 0 && gap <= max_gap, "gap must be from 0 to ", max_gap, " samples, not ",
                 gap);
    return gnuradio::make_block_sptr<modulator_impl>(profile, gap, length_tag);
}

} // namespace gr::sparse_ofdm
