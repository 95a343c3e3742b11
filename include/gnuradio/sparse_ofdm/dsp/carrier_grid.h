// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sparse_ofdm/api.h>
#include <gnuradio/sparse_ofdm/dsp/types.h>

#include <vector>

namespace gr::sparse_ofdm::dsp {

/*!
 * \brief Which carriers of which symbol hold data and which hold pilots.
 *
 * The lists mean what they mean to digital::ofdm_carrier_allocator_cvc: one row a symbol,
 * each list repeated cyclically, carriers counted from DC with a sign. A row may be empty.
 * A grid is immutable, so threads can share one.
 */
class SPARSE_OFDM_API carrier_grid
{
public:
    using carrier_rows = std::vector<std::vector<int>>;
    using value_rows = std::vector<std::vector<cfloat>>;

    static constexpr int min_fft_len = 4;
    static constexpr int max_fft_len = 32768;
    static constexpr std::size_t max_rows = 4096;

    //! \throws std::invalid_argument naming the entry that is out of range, repeated, both data
    //! and pilot, or without a matching pilot value.
    carrier_grid(int fft_len,
                 std::vector<int> cp_len,
                 carrier_rows occupied_carriers,
                 carrier_rows pilot_carriers,
                 value_rows pilot_symbols);

    int fft_len() const { return d_fft_len; }
    const std::vector<int>& cp_len() const { return d_cp_len; }
    const carrier_rows& occupied_carriers() const { return d_occupied; }
    const carrier_rows& pilot_carriers() const { return d_pilots; }
    const value_rows& pilot_symbols() const { return d_values; }

    int prefix(std::size_t symbol) const { return row(d_cp_len, symbol); }
    const std::vector<int>& data_of(std::size_t symbol) const { return row(d_occupied, symbol); }
    const std::vector<int>& pilots_of(std::size_t symbol) const { return row(d_pilots, symbol); }
    const std::vector<cfloat>& pilot_values_of(std::size_t symbol) const
    {
        return row(d_values, symbol);
    }

    int shortest_prefix() const;
    //! The lowest and highest carriers that any symbol uses.
    int lowest_carrier() const { return d_lowest; }
    int highest_carrier() const { return d_highest; }
    //! Every carrier that some symbol uses, in rising order.
    std::vector<int> active_carriers() const;
    //! The index of a carrier in an unshifted FFT.
    int bin(int carrier) const { return carrier < 0 ? carrier + d_fft_len : carrier; }

    //! Data cells in the first \p symbols symbols.
    std::size_t data_cells(std::size_t symbols) const;
    //! Samples in the first \p symbols symbols, prefixes included.
    std::size_t sample_count(std::size_t symbols) const;
    //! The first sample after a symbol's prefix.
    std::size_t window_start(std::size_t symbol) const;
    //! The inverse of sample_count(). \throws std::invalid_argument for a partial symbol.
    std::size_t symbol_count(std::size_t samples) const;

    //! The same grid, starting at \p first_symbol.
    carrier_grid shifted(std::size_t first_symbol) const;

    bool operator==(const carrier_grid& other) const;

private:
    template <typename Row>
    static const Row& row(const std::vector<Row>& rows, std::size_t symbol)
    {
        return rows[symbol % rows.size()];
    }

    int d_fft_len;
    std::vector<int> d_cp_len;
    carrier_rows d_occupied;
    carrier_rows d_pilots;
    value_rows d_values;
    int d_lowest = 0;
    int d_highest = 0;
};

} // namespace gr::sparse_ofdm::dsp
