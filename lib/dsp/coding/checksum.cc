// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/coding/checksum.h"

#include <zlib.h>

namespace gr::sparse_ofdm::dsp {

std::uint16_t header_crc(span<const std::uint8_t> bytes)
{
    constexpr unsigned polynomial = 0x1021;
    unsigned remainder = 0xFFFF;
    for (const unsigned byte : bytes) {
        remainder ^= byte << 8;
        for (int bit = 0; bit < 8; ++bit) {
            remainder = (remainder << 1) ^ ((remainder & 0x8000) != 0 ? polynomial : 0);
        }
    }
    return static_cast<std::uint16_t>(remainder);
}

std::uint32_t payload_crc(span<const std::uint8_t> bytes, std::uint32_t earlier)
{
    // zlib takes a null pointer, which an empty span may have, as a request to start afresh.
    return bytes.empty() ? earlier : crc32_z(earlier, bytes.data(), bytes.size());
}

std::uint64_t read_big_endian(span<const std::uint8_t> bytes)
{
    std::uint64_t value = 0;
    for (const auto byte : bytes) {
        value = (value << 8) | byte;
    }
    return value;
}

void write_big_endian(std::uint64_t value, span<std::uint8_t> bytes)
{
    for (std::size_t index = bytes.size(); index-- > 0; value >>= 8) {
        bytes[index] = static_cast<std::uint8_t>(value);
    }
}

} // namespace gr::sparse_ofdm::dsp
