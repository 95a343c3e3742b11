// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/sparse_ofdm/modulator.h>

#include "blocks/support/frame_converter.h"
#include "dsp/frame/frame_modulator.h"
#include "dsp/support/require.h"

namespace gr::sparse_ofdm {
namespace {

class modulator_impl : public modulator
{
public:
    modulator_impl(const dsp::link_profile& profile, std::size_t gap, const std::string& length_tag)
        : gr::block("modulator",
                    io_signature::make(1, 1, sizeof(gr_complex) * profile.grid().fft_len()),
                    io_signature::make(1, 1, sizeof(gr_complex))),
          d_kernel(profile),
          d_converter(
              *this,
              { static_cast<std::size_t>(profile.symbols()),
                static_cast<std::size_t>(profile.grid().fft_len()) },
              { profile.frame_len(), 1 },
              [this](auto carriers, auto samples) { d_kernel.modulate(carriers, samples); },
              gap,
              length_tag)
    {
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        required[0] = d_converter.items_required();
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        return d_converter.work(noutput_items, ninput_items[0], inputs[0], outputs[0]);
    }

private:
    dsp::frame_modulator d_kernel;
    frame_converter d_converter;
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
