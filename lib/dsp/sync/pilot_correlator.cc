// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/sync/pilot_correlator.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::sparse_ofdm::dsp {
namespace {

//! The widest comb that divides the FFT and holds the carriers of each symbol.
int comb_spacing(int fft_len, const std::vector<known_carriers>& symbols)
{
    int spacing = fft_len;
    for (const auto& symbol : symbols) {
        for (const int carrier : symbol.carriers) {
            spacing = std::gcd(spacing, carrier - symbol.carriers.front());
        }
    }
    return spacing;
}

} // namespace

pilot_correlator::pilot_correlator(int fft_len,
                                   const std::vector<known_carriers>& symbols,
                                   taper weighting)
    : d_fft_len(fft_len),
      d_inverse(fft_len / comb_spacing(fft_len, symbols), fft_direction::inverse),
      d_products(period())
{
    const int spacing = fft_len / static_cast<int>(period());
    for (const auto& [carriers, values] : symbols) {
        const auto [lowest, highest] = std::minmax_element(carriers.begin(), carriers.end());
        const int last_slot = (*highest - *lowest) / spacing;
        auto& terms = d_symbols.emplace_back();
        for (std::size_t index = 0; index < carriers.size(); ++index) {
            const int slot = (carriers[index] - *lowest) / spacing;
            const double sine = std::sin(pi * (slot + 1) / (last_slot + 2));
            const auto weight = static_cast<float>(weighting == taper::hann ? sine * sine : 1);
            terms.push_back({ wrap(carriers[index], fft_len), slot,
                              weight * std::conj(values[index]), values[index] });
        }
    }
}

void pilot_correlator::operator()(std::size_t symbol,
                                  const cfloat* spectrum,
                                  int shift,
                                  cfloat* out)
{
    if (d_symbols.size() > 1) {
        std::fill(d_products.begin(), d_products.end(), cfloat{});
    }
    const int fft_len = d_fft_len;
    const int offset = wrap(shift, fft_len);
    cfloat* products = d_products.data();
    for (const auto& term : d_symbols[symbol]) {
        const int bin = term.bin + offset;
        products[term.slot] = term.weight * spectrum[bin < fft_len ? bin : bin - fft_len];
    }
    d_inverse(products, out);
}

std::vector<float> pilot_correlator::path_spread()
{
    std::vector<float> spread(period());
    aligned_vector<cfloat> response(period());
    std::vector<cfloat> spectrum(d_fft_len);
    for (std::size_t symbol = 0; symbol < d_symbols.size(); ++symbol) {
        for (const auto& term : d_symbols[symbol]) {
            spectrum[term.bin] = term.value;
        }
        (*this)(symbol, spectrum.data(), 0, response.data());
        for (std::size_t delay = 0; delay < spread.size(); ++delay) {
            spread[delay] += std::norm(response[delay]);
        }
    }
    const float peak = spread.front();
    for (auto& power : spread) {
        power = peak > 0 ? power / peak : 1;
    }
    return spread;
}

} // namespace gr::sparse_ofdm::dsp
