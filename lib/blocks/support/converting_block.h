// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/support/frame_converter.h"

namespace gr::sparse_ofdm {

//! Implements the block \p Interface with a frame_converter, whose arguments it takes.
template <typename Interface>
class converting_block : public Interface
{
public:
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

protected:
    template <typename... Rest>
    converting_block(frame_converter::shape input, frame_converter::shape output, Rest... rest)
        : d_converter(*this, input, output, std::move(rest)...)
    {
    }

private:
    frame_converter d_converter;
};

} // namespace gr::sparse_ofdm
