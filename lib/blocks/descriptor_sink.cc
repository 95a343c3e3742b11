// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/descriptor_sink.h"

#include <gnuradio/io_signature.h>

#include <poll.h>
#include <unistd.h>

#include <cerrno>

namespace gr::sparse_ofdm {

descriptor_sink::descriptor_sink(std::size_t item_size, int descriptor)
    : gr::sync_block("descriptor_sink",
                     gr::io_signature::make(1, 1, static_cast<int>(item_size)),
                     gr::io_signature::make(0, 0, 0)),
      d_item_size(item_size),
      d_descriptor(descriptor)
{
}

int descriptor_sink::work(int count, gr_vector_const_void_star& inputs, gr_vector_void_star&)
{
    const auto* next = static_cast<const char*>(inputs[0]);
    const char* const end = next + count * d_item_size;
    while (next < end) {
        const ssize_t written = ::write(d_descriptor, next, end - next);
        if (written >= 0) {
            next += written;
        } else if (errno == EAGAIN) {
            // Some parents leave a pipe in non-blocking mode.
            pollfd request{ d_descriptor, POLLOUT, 0 };
            ::poll(&request, 1, -1);
        } else if (errno != EINTR) {
            d_error_number = errno;
            return WORK_DONE;
        }
    }
    d_items += count;
    return count;
}

} // namespace gr::sparse_ofdm
