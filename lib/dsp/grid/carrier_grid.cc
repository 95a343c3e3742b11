// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/sparse_ofdm/dsp/carrier_grid.h>

#include "dsp/support/require.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::sparse_ofdm::dsp {
namespace {

using carrier_rows = carrier_grid::carrier_rows;
using value_rows = carrier_grid::value_rows;

template <typename Row>
void check_row_count(const char* name, const std::vector<Row>& rows)
{
    require(rows.size() <= carrier_grid::max_rows, name, " has ", rows.size(),
            " rows; the limit is ", carrier_grid::max_rows);
}

void check_prefixes(const std::vector<int>& cp_len, int fft_len)
{
    require(!cp_len.empty(), "cp_len is an empty list");
    check_row_count("cp_len", cp_len);
    for (const int prefix : cp_len) {
        require(prefix >= 0 && prefix <= fft_len, "cp_len must be from 0 to fft_len (", fft_len,
                "), not ", prefix);
    }
}

void check_carriers(const char* name, const carrier_rows& rows, int fft_len)
{
    check_row_count(name, rows);
    const int lowest = -(fft_len / 2);
    const int highest = lowest + fft_len - 1;
    std::vector<std::size_t> last_row(fft_len, rows.size());
    for (std::size_t row = 0; row < rows.size(); ++row) {
        for (std::size_t index = 0; index < rows[row].size(); ++index) {
            const int carrier = rows[row][index];
            require(carrier >= lowest && carrier <= highest, name, "[", row, "][", index, "] is ",
                    carrier, ", outside the carriers ", lowest, " to ", highest);
            require(std::exchange(last_row[carrier - lowest], row) != row, name, "[", row, "][",
                    index, "] repeats carrier ", carrier);
        }
    }
}

// Rows a and b of two cyclic lists meet in some symbol exactly when a and b are congruent modulo
// the greatest common divisor of the lists' lengths. The next two checks rest on that.

void check_overlap(const carrier_rows& data, const carrier_rows& pilots, int fft_len)
{
    const std::size_t classes = std::gcd(data.size(), pilots.size());
    std::vector<std::size_t> pilot_row(fft_len, pilots.size());
    for (std::size_t first = 0; first < classes; ++first) {
        for (std::size_t row = first; row < pilots.size(); row += classes) {
            for (const int carrier : pilots[row]) {
                pilot_row[carrier + fft_len / 2] = row;
            }
        }
        for (std::size_t row = first; row < data.size(); row += classes) {
            for (std::size_t index = 0; index < data[row].size(); ++index) {
                const std::size_t other = pilot_row[data[row][index] + fft_len / 2];
                require(other == pilots.size() || other % classes != first, "occupied_carriers[",
                        row, "][", index, "] is carrier ", data[row][index],
                        ", which pilot_carriers[", other, "] uses in the same symbol");
            }
        }
    }
}

void check_pilot_values(const carrier_rows& pilots, const value_rows& values)
{
    check_row_count("pilot_symbols", values);
    const std::size_t classes = std::gcd(pilots.size(), values.size());
    const auto check_match = [&](std::size_t pilot_row, std::size_t value_row) {
        require(pilots[pilot_row].size() == values[value_row].size(), "pilot_symbols[", value_row,
                "] has ", values[value_row].size(), " values for the ", pilots[pilot_row].size(),
                " carriers of pilot_carriers[", pilot_row, "]");
    };
    for (std::size_t row = 0; row < pilots.size(); ++row) {
        check_match(row, row % classes);
    }
    for (std::size_t row = 0; row < values.size(); ++row) {
        check_match(row % classes, row);
        for (std::size_t index = 0; index < values[row].size(); ++index) {
            require(std::isfinite(std::norm(values[row][index])), "pilot_symbols[", row, "][",
                    index, "] is not finite");
        }
    }
}

//! No rows at all means the same as one empty row.
template <typename Row>
std::vector<Row> with_a_row(std::vector<Row> rows)
{
    rows.resize(std::max<std::size_t>(rows.size(), 1));
    return rows;
}

template <typename Row>
std::vector<Row> rotated(std::vector<Row> rows, std::size_t first)
{
    const auto offset = static_cast<std::ptrdiff_t>(first % rows.size());
    std::rotate(rows.begin(), rows.begin() + offset, rows.end());
    return rows;
}

//! The sum of size(row) over the first \p count rows of a cyclic list.
template <typename Row, typename Size>
std::size_t cyclic_sum(const std::vector<Row>& rows, std::size_t count, Size size)
{
    std::size_t total = 0;
    for (std::size_t row = 0; row < std::min(rows.size(), count); ++row) {
        total += size(rows[row]) * ((count - row - 1) / rows.size() + 1);
    }
    return total;
}

} // namespace

carrier_grid::carrier_grid(int fft_len,
                           std::vector<int> cp_len,
                           carrier_rows occupied_carriers,
                           carrier_rows pilot_carriers,
                           value_rows pilot_symbols)
    : d_fft_len(fft_len),
      d_cp_len(std::move(cp_len)),
      d_occupied(with_a_row(std::move(occupied_carriers))),
      d_pilots(with_a_row(std::move(pilot_carriers))),
      d_values(with_a_row(std::move(pilot_symbols)))
{
    require(fft_len >= min_fft_len && fft_len <= max_fft_len, "fft_len must be from ", min_fft_len,
            " to ", max_fft_len, ", not ", fft_len);
    check_prefixes(d_cp_len, fft_len);
    check_carriers("occupied_carriers", d_occupied, fft_len);
    check_carriers("pilot_carriers", d_pilots, fft_len);
    check_overlap(d_occupied, d_pilots, fft_len);
    check_pilot_values(d_pilots, d_values);

    const auto active = active_carriers();
    require(!active.empty(), "occupied_carriers and pilot_carriers are both empty");
    d_lowest = active.front();
    d_highest = active.back();
}

int carrier_grid::shortest_prefix() const
{
    return *std::min_element(d_cp_len.begin(), d_cp_len.end());
}

std::vector<int> carrier_grid::active_carriers() const
{
    std::vector<bool> used(d_fft_len);
    for (const auto* rows : { &d_occupied, &d_pilots }) {
        for (const auto& carriers : *rows) {
            for (const int carrier : carriers) {
                used[carrier + d_fft_len / 2] = true;
            }
        }
    }
    std::vector<int> active;
    for (int index = 0; index < d_fft_len; ++index) {
        if (used[index]) {
            active.push_back(index - d_fft_len / 2);
        }
    }
    return active;
}

std::size_t carrier_grid::data_cells(std::size_t symbols) const
{
    return cyclic_sum(d_occupied, symbols, [](const auto& carriers) { return carriers.size(); });
}

std::size_t carrier_grid::sample_count(std::size_t symbols) const
{
    return cyclic_sum(d_cp_len, symbols, [this](std::size_t prefix) { return prefix + d_fft_len; });
}

std::size_t carrier_grid::window_start(std::size_t symbol) const
{
    return sample_count(symbol) + prefix(symbol);
}

std::size_t carrier_grid::symbol_count(std::size_t samples) const
{
    const std::size_t cycle = sample_count(d_cp_len.size());
    std::size_t symbols = samples / cycle * d_cp_len.size();
    std::size_t rest = samples % cycle;
    while (rest > 0) {
        const std::size_t length = prefix(symbols) + d_fft_len;
        require(rest >= length, samples, " samples are not a whole number of symbols: ", rest,
                " are left after ", symbols, " symbols, and the next one needs ", length);
        rest -= length;
        ++symbols;
    }
    return symbols;
}

carrier_grid carrier_grid::shifted(std::size_t first_symbol) const
{
    return { d_fft_len, rotated(d_cp_len, first_symbol), rotated(d_occupied, first_symbol),
             rotated(d_pilots, first_symbol), rotated(d_values, first_symbol) };
}

bool carrier_grid::operator==(const carrier_grid& other) const
{
    return d_fft_len == other.d_fft_len && d_cp_len == other.d_cp_len &&
           d_occupied == other.d_occupied && d_pilots == other.d_pilots &&
           d_values == other.d_values;
}

} // namespace gr::sparse_ofdm::dsp
