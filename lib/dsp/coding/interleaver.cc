// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/coding/interleaver.h"

#include <numeric>
#include <tuple>

namespace gr::sparse_ofdm::dsp {
namespace {

// A turn is an index into the result. The counts are primes above 3, so they keep step neither
// with a puncturing nor with the bits of a label. The strides are near the golden section.
std::uint32_t band_of_turn(std::uint32_t turn) { return 5 * turn % 13; }
std::uint32_t zone_of_turn(std::uint32_t turn) { return 2 * turn % 5; }

//! One to one, so no two turns tie.
std::uint32_t hash_of_turn(std::uint32_t turn)
{
    std::uint32_t hash = turn * 0x9E3779B1U;
    hash = (hash ^ (hash >> 15)) * 0x85EBCA6BU;
    return hash ^ (hash >> 13);
}

//! The numbers below \p count, sorted by their keys.
template <typename Key>
std::vector<std::uint32_t> sorted_by(std::size_t count, Key key)
{
    std::vector<std::uint32_t> order(count);
    std::iota(order.begin(), order.end(), 0);
    std::sort(order.begin(), order.end(),
              [&](std::uint32_t left, std::uint32_t right) { return key(left) < key(right); });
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
        return std::tuple(band_of_turn(turn), zone_of_turn(turn), hash_of_turn(turn));
    });
    const auto by_frequency = sorted_by(cells.size(), [&](std::uint32_t position) {
        return std::tie(cells[position].carrier, cells[position].symbol);
    });
    for (std::size_t rank = 0; rank < cells.size(); ++rank) {
        cells[by_frequency[rank]].band = band_of_turn(turns[rank]);
    }
    const auto by_tile = sorted_by(cells.size(), [&](std::uint32_t position) {
        return std::tie(cells[position].band, cells[position].symbol, cells[position].carrier);
    });

    std::vector<std::uint32_t> positions(cells.size());
    for (std::size_t rank = 0; rank < cells.size(); ++rank) {
        positions[turns[rank]] = by_tile[rank];
    }
    return positions;
}

} // namespace gr::sparse_ofdm::dsp
