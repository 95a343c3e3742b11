// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

namespace gr::sparse_ofdm {

/*!
 * \brief Waits, for a second at most, until what was published on \p port has been picked up.
 *
 * A block that ends tells its subscribers so through another queue. One without streams may look
 * at that queue first and end too, with the last message unread. Call this just before ending.
 */
void await_subscribers(gr::block& block, const pmt::pmt_t& port);

} // namespace gr::sparse_ofdm
