// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detection/soft_cells.h"
#include "dsp/estimation/legendre.h"

namespace gr::sparse_ofdm::dsp {

//! Neighbours on each side whose interference the detector tracks one by one.
inline constexpr std::size_t coupled_carriers = 3;

//! The middle diagonals of G = H^H H, for the channel matrix H of each symbol.
struct coupling_band {
    real_plane own;                                 //!< G[k][k]
    std::array<plane, coupled_carriers> neighbours; //!< G[k][k + 1 + index]
    real_plane far; //!< the sum of |G[k][i]|^2 over the other carriers, for each unit of spread
    bool is_diagonal = true;
};

//! Computes a coupling_band from the Legendre terms of a channel.
class coupling_builder
{
public:
    //! FFT(u_d u_e) / fft_len at the distance of each neighbour: [neighbour][d][e].
    using kernel_table =
        std::array<std::array<std::array<cfloat, max_terms>, max_terms>, coupled_carriers>;

    coupling_builder(std::size_t fft_len, std::size_t rows, std::size_t symbols);

    void update(const channel_terms& channel);
    const coupling_band& band() const { return d_band; }

private:
    kernel_table d_kernels{};
    float d_far_share = 0; //!< of the second term's interference
    coupling_band d_band;
};

} // namespace gr::sparse_ofdm::dsp
