// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/support/header_tag.h"

#include "blocks/support/tag_keys.h"
#include "dsp/support/require.h"

namespace gr::sparse_ofdm {
namespace {

long bounded_entry(const pmt::pmt_t& findings, const pmt::pmt_t& key, long largest)
{
    const long value = pmt::to_long(pmt::dict_ref(findings, key, pmt::PMT_NIL));
    dsp::require(value >= 0 && value <= largest, "out of range");
    return value;
}

std::string named_entry(const pmt::pmt_t& findings, const pmt::pmt_t& key)
{
    return pmt::symbol_to_string(pmt::dict_ref(findings, key, pmt::PMT_NIL));
}

} // namespace

pmt::pmt_t with_header(pmt::pmt_t findings, const dsp::frame_header& header)
{
    findings = pmt::dict_add(findings, keys::modulation, pmt::intern(name_of(header.scheme)));
    findings = pmt::dict_add(findings, keys::code_rate, pmt::intern(name_of(header.rate)));
    findings = pmt::dict_add(findings, keys::more, pmt::from_bool(header.more));
    findings = pmt::dict_add(findings, keys::sequence, pmt::from_long(header.sequence));
    findings = pmt::dict_add(findings, keys::packet_size, pmt::from_long(header.packet_size));
    return pmt::dict_add(findings, keys::piece_offset, pmt::from_long(header.piece_offset));
}

std::optional<dsp::frame_header> header_in(const pmt::pmt_t& findings)
{
    try {
        dsp::frame_header header;
        header.scheme = dsp::parse_modulation(named_entry(findings, keys::modulation));
        header.rate = dsp::parse_code_rate(named_entry(findings, keys::code_rate));
        header.more = pmt::to_bool(pmt::dict_ref(findings, keys::more, pmt::PMT_NIL));
        header.sequence = bounded_entry(findings, keys::sequence, dsp::sequence_modulus - 1);
        header.packet_size = bounded_entry(findings, keys::packet_size, dsp::max_packet_size);
        header.piece_offset = bounded_entry(findings, keys::piece_offset, dsp::max_packet_size);
        return header;
    } catch (const std::logic_error&) { // PMT's wrong_type is one, and so are our refusals
        return std::nullopt;
    }
}

} // namespace gr::sparse_ofdm
