// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sparse_ofdm/dsp/constellation.h>

namespace gr::sparse_ofdm::dsp {

//! The values of soft_bits(), from vector code and in another order: bit b of cell c goes to
//! planes[b * cells.size() + c].
void soft_bit_planes(modulation scheme,
                     span<const cfloat> cells,
                     span<const float> variances,
                     float* planes);

} // namespace gr::sparse_ofdm::dsp
