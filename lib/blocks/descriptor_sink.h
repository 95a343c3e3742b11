// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sparse_ofdm/api.h>
#include <gnuradio/sync_block.h>

#include <atomic>

namespace gr::sparse_ofdm {

//! Writes items to a file descriptor that stays its caller's. Unlike the stock sinks, it ends on a
//! failure and lets the caller ask which it was.
class SPARSE_OFDM_API descriptor_sink : public gr::sync_block
{
public:
    descriptor_sink(std::size_t item_size, int descriptor);

    std::uint64_t items() const { return d_items; }
    //! The errno of the write that failed, or 0.
    int error_number() const { return d_error_number; }

    int work(int count, gr_vector_const_void_star& inputs, gr_vector_void_star&) override;

private:
    std::size_t d_item_size;
    int d_descriptor;
    std::atomic<std::uint64_t> d_items = 0;
    std::atomic<int> d_error_number = 0;
};

} // namespace gr::sparse_ofdm
