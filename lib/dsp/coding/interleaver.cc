// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/coding/interleaver.h"

#include <numeric>
#include <tuple>

namespace gr::sparse_ofdm::dsp {
namespace {

//! One to one, so no two turns tie.
std::uint32_t hashed(std::uint32_t value)
{
    value *= 0x9E3779B1U;
    value = (value ^ (value >> 15)) * 0x85EBCA6BU;
    return value ^ (value >> 13);
}

//! Walks through \p count strata in long strides, from a pseudo-random start in each round.
std::uint32_t stratum(std::uint32_t turn, std::uint32_t count, std::uint32_t stride)
{
    return (stride * turn + hashed(turn / count) % count) % count;
}

// A turn is an index into the result.
std::uint32_t band_of_turn(std::uint32_t turn) { return stratum(turn, 29, 12); }
std::uint32_t zone_of_turn(std::uint32_t turn) { return stratum(turn, 11, 3); }

//! The numbers below \p count, sorted by their keys.
template <typename Key>
std::vector<std::uint32_t> sorted_by(std::size_t count, Key key)
{
    std::vector<std::uint32_t> order(count);
    std::iota(order.begin(), order.end(), 0);
    std::vector<decltype(key(0))> keys(count);
    std::transform(order.begin(), order.end(), keys.begin(), key);
    std::sort(order.begin(), order.end(),
              [&](std::uint32_t left, std::uint32_t right) { return keys[left] < keys[right]; });
    return order;
}

} // namespace

std::vector<std::uint32_t> interleaved_cells(const carrier_grid& grid, std::size_t symbols)
{
    struct cell {
        std::uint32_t band;
        std::uint32_t symbol;
        int carrier;
    };
    std::vector<cell> cells;
    for (std::uint32_t symbol = 0; symbol < symbols; ++symbol) {
        for (const int carrier : grid.data_of(symbol)) {
            cells.push_back({ 0, symbol, carrier });
        }
    }

    const auto turns = sorted_by(cells.size(), [](std::uint32_t turn) {
        return std::tuple(band_of_turn(turn), zone_of_turn(turn), hashed(turn));
    });
    const auto by_frequency = sorted_by(cells.size(), [&](std::uint32_t position) {
        return std::tuple(cells[position].carrier, cells[position].symbol);
    });
    for (std::size_t rank = 0; rank < cells.size(); ++rank) {
        cells[by_frequency[rank]].band = band_of_turn(turns[rank]);
    }
    const auto by_tile = sorted_by(cells.size(), [&](std::uint32_t position) {
        return std::tuple(cells[position].band, cells[position].symbol, cells[position].carrier);
    });

    std::vector<std::uint32_t> positions(cells.size());
    for (std::size_t rank = 0; rank < cells.size(); ++rank) {
        positions[turns[rank]] = by_tile[rank];
    }
    return positions;
}

} // namespace gr::sparse_ofdm::dsp
