// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/sparse_ofdm/dsp/pilot_patterns.h>

#include "dsp/support/require.h"

#include <gnuradio/sparse_ofdm/dsp/constellation.h>

#include <algorithm>
#include <numeric>

namespace gr::sparse_ofdm::dsp {
namespace {

constexpr std::uint32_t pilot_state = 0x2B5A1D;
//! Pilot values differ from symbol to symbol, since constant ones would be spectral lines that
//! a tone could imitate. They repeat after at least this many symbols.
constexpr int pilot_value_rows = 16;

int floor_mod(int value, int modulus) { return (value % modulus + modulus) % modulus; }

std::vector<int> centred_carriers(int fft_len, int count)
{
    require(fft_len >= carrier_grid::min_fft_len && fft_len <= carrier_grid::max_fft_len,
            "fft_len must be from ", carrier_grid::min_fft_len, " to ", carrier_grid::max_fft_len,
            ", not ", fft_len);
    require(count >= 2 && count <= fft_len, "carriers must be from 2 to fft_len (", fft_len,
            "), not ", count);
    const bool empty_dc = count < fft_len;
    std::vector<int> carriers;
    for (int carrier = -((count + (empty_dc ? 1 : 0)) / 2);
         static_cast<int>(carriers.size()) < count; ++carrier) {
        if (carrier != 0 || !empty_dc) {
            carriers.push_back(carrier);
        }
    }
    return carriers;
}

//! A grid of \p period rows, with pseudo-random pilots where is_pilot(symbol, carrier).
template <typename IsPilot>
carrier_grid patterned_grid(int fft_len, int cp_len, int count, int period, IsPilot is_pilot)
{
    const auto active = centred_carriers(fft_len, count);
    require(period <= static_cast<int>(carrier_grid::max_rows), "the pattern repeats after ",
            period, " symbols; the limit is ", carrier_grid::max_rows);
    carrier_grid::carrier_rows data(period);
    carrier_grid::carrier_rows pilots(period);
    std::size_t pilots_in_period = 0;
    for (int symbol = 0; symbol < period; ++symbol) {
        for (const int carrier : active) {
            (is_pilot(symbol, carrier) ? pilots : data)[symbol].push_back(carrier);
        }
        pilots_in_period += pilots[symbol].size();
    }

    const std::size_t periods = (pilot_value_rows + period - 1) / period;
    const auto sequence = pseudo_random_qpsk(periods * pilots_in_period, pilot_state);
    carrier_grid::value_rows values(periods * period);
    const cfloat* next = sequence.data();
    for (std::size_t symbol = 0; symbol < values.size(); ++symbol) {
        values[symbol].assign(next, next + pilots[symbol % period].size());
        next += values[symbol].size();
    }
    return { fft_len, { cp_len }, std::move(data), std::move(pilots), std::move(values) };
}

} // namespace

std::vector<cfloat> pseudo_random_qpsk(std::size_t count, std::uint32_t state)
{
    const auto next_level = [&state] {
        const std::uint32_t bit = ((state >> 22) ^ (state >> 17)) & 1;
        state = (state << 1) | bit;
        return bit != 0 ? level_unit(modulation::qpsk) : -level_unit(modulation::qpsk);
    };
    std::vector<cfloat> values(count);
    for (auto& value : values) {
        value.real(next_level());
        value.imag(next_level());
    }
    return values;
}

carrier_grid comb_grid(int fft_len, int cp_len, int carriers, int spacing)
{
    return scattered_grid(fft_len, cp_len, carriers, spacing, 0);
}

carrier_grid scattered_grid(int fft_len, int cp_len, int carriers, int spacing, int shift)
{
    require(spacing >= 2 && spacing <= carriers, "spacing must be from 2 to carriers (", carriers,
            "), not ", spacing);
    require(shift >= 0 && shift < spacing, "shift must be from 0 to spacing - 1 (", spacing - 1,
            "), not ", shift);
    const int period = spacing / std::gcd(spacing, shift);
    return patterned_grid(fft_len, cp_len, carriers, period, [=](int symbol, int carrier) {
        return floor_mod(carrier - symbol * shift, spacing) == spacing / 2;
    });
}

carrier_grid block_grid(int fft_len, int cp_len, int carriers, int period)
{
    require(period >= 2, "period must be 2 or more, not ", period);
    return patterned_grid(fft_len, cp_len, carriers, period,
                          [](int symbol, int /*carrier*/) { return symbol == 0; });
}

carrier_grid antipodal_grid(int fft_len, int cp_len, int carriers, const std::vector<int>& pairs)
{
    auto data = centred_carriers(fft_len, carriers);
    require(!pairs.empty(), "pairs is empty");
    const cfloat value(level_unit(modulation::qpsk), level_unit(modulation::qpsk));
    std::vector<int> pilots;
    std::vector<cfloat> values;
    for (std::size_t index = 0; index < pairs.size(); ++index) {
        const auto first = std::lower_bound(data.begin(), data.end(), pairs[index]);
        require(data.end() - first >= 2 && first[0] == pairs[index] && first[1] == first[0] + 1,
                "pairs[", index, "] is ", pairs[index],
                ": it and the carrier above it must be active, and in no other pair");
        pilots.insert(pilots.end(), first, first + 2);
        values.insert(values.end(), { value, -value });
        data.erase(first, first + 2);
    }
    return { fft_len, { cp_len }, { data }, { pilots }, { values } };
}

} // namespace gr::sparse_ofdm::dsp
