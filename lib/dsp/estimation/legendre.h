// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/planes/plane.h"

#include <array>

namespace gr::sparse_ofdm::dsp {

//! Within a symbol the channel is a series of at most this many Legendre polynomials u_d.
inline constexpr std::size_t max_terms = 4;

//! The channel of a frame. Symbol m is received as sum_d u_d IFFT(terms[d][m] b_m) + noise.
struct channel_terms {
    std::array<plane, max_terms> terms; //!< a row for each carrier, lowest to highest
    std::size_t count = 1;              //!< D, the terms in use
};

//! u_d on \p size samples: orthogonal, of unit mean square, and positive at the end.
std::array<std::vector<double>, max_terms> legendre_basis(std::size_t size);

//! The series of a tone of \p frequency carrier spacings, whose phase is zero at mid-symbol.
std::array<cdouble, max_terms> legendre_series_of_tone(double frequency);

//! Nodes on [-1, 1] and their weights, which sum to two.
struct quadrature {
    std::vector<double> nodes;
    std::vector<double> weights;
};
quadrature gauss_legendre(std::size_t order);

} // namespace gr::sparse_ofdm::dsp
