// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sparse_ofdm/dsp/carrier_grid.h>

#include <string>

namespace gr::sparse_ofdm::dsp {

/*!
 * \brief All that the two ends of a link must agree on.
 *
 * A frame is one preamble symbol and then symbols() symbols laid out by grid().
 */
class SPARSE_OFDM_API link_profile
{
public:
    static constexpr int default_symbols = 14;
    static constexpr int max_symbols = 127;
    static constexpr std::size_t max_frame_len = std::size_t{ 1 } << 20; //!< samples

    /*!
     * \param sample_rate       in Hz
     * \param carrier_frequency in Hz, for media such as sound, where motion stretches the signal
     *                          by an amount that matters; 0 for radio
     * \throws std::invalid_argument for a value out of range
     */
    link_profile(carrier_grid grid,
                 double sample_rate,
                 int symbols = default_symbols,
                 std::string name = "custom",
                 double carrier_frequency = 0);

    const std::string& name() const { return d_name; }
    const carrier_grid& grid() const { return d_grid; }
    double sample_rate() const { return d_sample_rate; }
    int symbols() const { return d_symbols; }
    double carrier_frequency() const { return d_carrier_frequency; }

    double carrier_spacing() const { return d_sample_rate / d_grid.fft_len(); }
    //! The whole frame, symbols() + 1 rows: the preamble as a row of pilots, and then grid().
    const carrier_grid& frame_grid() const { return d_frame_grid; }
    //! Samples in a frame, the preamble included.
    std::size_t frame_len() const { return d_frame_grid.sample_count(d_symbols + 1); }
    //! Data cells in a frame, the header's included.
    std::size_t data_cells() const { return d_grid.data_cells(d_symbols); }

    /*!
     * \brief The preamble's carriers, DC at index fft_len / 2.
     *
     * The even active carriers hold pseudo-random QPSK of energy 2 and the rest are empty, so
     * the symbol has the power of the others, and two equal halves.
     */
    std::vector<cfloat> preamble() const;

    //! The factor between a unitary inverse FFT and the transmitter's output.
    float tx_amplitude() const;

    bool operator==(const link_profile& other) const;

private:
    carrier_grid d_grid;
    double d_sample_rate;
    int d_symbols;
    std::string d_name;
    double d_carrier_frequency;
    carrier_grid d_frame_grid;
};

SPARSE_OFDM_API std::vector<std::string> profile_names();

//! \throws std::invalid_argument listing the names, if \p name is not among them
SPARSE_OFDM_API link_profile named_profile(const std::string& name);

} // namespace gr::sparse_ofdm::dsp
