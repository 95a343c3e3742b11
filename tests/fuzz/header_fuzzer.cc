// SPDX-License-Identifier: GPL-3.0-or-later
// Any header, with or without a good CRC, and then any floats as the frame's cells. A broken
// expectation throws, which the fuzzer reports as a crash.

#include "dsp/coding/checksum.h"
#include "dsp/frame/frame_reader.h"
#include "dsp/frame/packet_decoder.h"
#include "dsp/support/require.h"

#include <gnuradio/sparse_ofdm/dsp/pilot_patterns.h>

#include <fuzzer/FuzzedDataProvider.h>

using namespace gr::sparse_ofdm::dsp;

namespace {

template <typename T>
std::vector<T> tiled(const std::vector<std::uint8_t>& bytes, std::size_t count)
{
    std::vector<T> values(count);
    auto* raw = reinterpret_cast<std::uint8_t*>(values.data());
    for (std::size_t index = 0; index < count * sizeof(T) && !bytes.empty(); ++index) {
        raw[index] = bytes[index % bytes.size()];
    }
    return values;
}

void read_frame(const frame_header& header, const std::vector<std::uint8_t>& bytes)
{
    // So small that BPSK at rate 1/2 has no room for a byte.
    static const link_profile profile(comb_grid(64, 8, 48, 4), 1e6, 7);
    static frame_reader reader(profile);
    static packet_decoder decoder(profile);

    const auto cells = tiled<cfloat>(bytes, profile.data_cells());
    const auto variances = tiled<float>(bytes, cells.size());
    const auto found = reader.read_header(cells, variances);
    require(found.status != header_status::ok || reader.format().allows(found.header),
            "the reader passed a header that cannot be");
    if (reader.format().allows(header)) {
        std::vector<float> llrs(reader.format().coded_bits(header));
        require(llrs.size() <= reader.format().max_coded_bits(), "too many soft bits");
        reader.payload_soft_bits(header, cells, variances, llrs);
        decoder.add(header, llrs);
        decoder.add(header, tiled<float>(bytes, llrs.size()));
    }
}

} // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size)
{
    FuzzedDataProvider input(data, size);
    header_bytes bytes{};
    input.ConsumeData(bytes.data(), bytes.size());
    if (input.ConsumeBool()) {
        const span<std::uint8_t> all(bytes);
        write_big_endian(header_crc(all.first(header_field_bytes)),
                         all.subspan(header_field_bytes));
    }
    const auto [status, header] = parse_header(bytes);
    if (status == header_status::ok) {
        require(pack_header(header) == bytes, "a header changed on its way through the parser");
        read_frame(header, input.ConsumeRemainingBytes<std::uint8_t>());
    }
    return 0;
}
