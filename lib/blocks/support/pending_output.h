// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/sparse_ofdm/dsp/types.h>

#include <algorithm>
#include <vector>

namespace gr::sparse_ofdm {

/*!
 * \brief Items and their tags that wait for room in an output buffer.
 *
 * While any wait, the block's forecast() must ask for no input. The scheduler then goes on
 * calling the block after its input has ended, and the last frame is not lost. Memory stays
 * bounded if the block appends only when empty().
 */
template <typename T>
class pending_output
{
public:
    pending_output() = default;
    //! For a stream whose items are vectors. All counts below are then of their elements.
    explicit pending_output(std::size_t item_len) : d_item_len(item_len) {}

    bool empty() const { return d_sent == d_size; }

    //! Tags the next item to be appended.
    void tag(const pmt::pmt_t& key, const pmt::pmt_t& value)
    {
        d_tags.push_back({ d_size, key, value });
    }

    //! Makes room for \p count more items, for the caller to fill.
    dsp::span<T> append(std::size_t count)
    {
        d_size += count;
        d_items.resize(std::max(d_items.size(), d_size));
        return { d_items.data() + d_size - count, count };
    }

    /*!
     * \brief Moves as many items as fit, with their tags, to an output of \p block.
     *
     * \param buffer   the whole of what general_work() may write on that output
     * \param produced how much of it this call of general_work() has written already
     * \return the new value of \p produced
     */
    std::size_t drain(gr::block& block, unsigned port, dsp::span<T> buffer, std::size_t produced)
    {
        const std::size_t count = std::min(d_size - d_sent, buffer.size() - produced);
        std::copy_n(d_items.data() + d_sent, count, buffer.data() + produced);
        for (; d_tags_sent < d_tags.size() && d_tags[d_tags_sent].index < d_sent + count;
             ++d_tags_sent) {
            const auto& waiting = d_tags[d_tags_sent];
            gr::tag_t tag;
            tag.offset =
                block.nitems_written(port) + (produced + waiting.index - d_sent) / d_item_len;
            tag.key = waiting.key;
            tag.value = waiting.value;
            block.detail()->add_item_tag(port, tag);
        }
        d_sent += count;
        if (count > 0 && empty()) {
            clear();
        }
        return produced + count;
    }

    void clear()
    {
        d_size = d_sent = d_tags_sent = 0;
        d_tags.clear();
    }

private:
    struct waiting_tag {
        std::size_t index;
        pmt::pmt_t key;
        pmt::pmt_t value;
    };

    std::size_t d_item_len = 1;
    std::vector<T> d_items; //!< never shrinks, so that a frame costs no allocation
    std::size_t d_size = 0;
    std::size_t d_sent = 0;
    std::vector<waiting_tag> d_tags;
    std::size_t d_tags_sent = 0;
};

} // namespace gr::sparse_ofdm
