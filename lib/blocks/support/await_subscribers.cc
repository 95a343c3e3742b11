// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/support/await_subscribers.h"

#include <gnuradio/block_registry.h>

#include <chrono>
#include <thread>

namespace gr::sparse_ofdm {

void await_subscribers(gr::block& block, const pmt::pmt_t& port)
{
    using namespace std::chrono_literals;
    const auto deadline = std::chrono::steady_clock::now() + 1s;
    for (auto rest = block.message_subscribers(port); pmt::is_pair(rest); rest = pmt::cdr(rest)) {
        const auto subscriber = global_block_registry.block_lookup(pmt::caar(rest));
        while (!subscriber->empty_handled_p(pmt::cdar(rest)) &&
               std::chrono::steady_clock::now() < deadline) {
            std::this_thread::sleep_for(200us);
        }
    }
}

} // namespace gr::sparse_ofdm
