// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <sstream>
#include <stdexcept>

namespace gr::sparse_ofdm::dsp {

//! Throws std::invalid_argument, which Python sees as ValueError, with the parts as its message.
template <typename... Parts>
[[noreturn]] __attribute__((noinline, cold)) void refuse(const Parts&... parts)
{
    std::ostringstream message;
    (message << ... << parts);
    throw std::invalid_argument(message.str());
}

//! Refuses unless \p condition holds. Write the condition so that NaN fails it.
template <typename... Parts>
void require(bool condition, const Parts&... parts)
{
    if (!condition) {
        refuse(parts...);
    }
}

} // namespace gr::sparse_ofdm::dsp
