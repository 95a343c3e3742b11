// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sparse_ofdm/dsp/carrier_grid.h>
#include <gnuradio/sparse_ofdm/dsp/constellation.h>

#include <memory>
#include <optional>
#include <string>

namespace gr::sparse_ofdm::dsp {

struct equalizer_options {
    std::optional<float> doppler;        //!< fdT; estimated if absent
    std::optional<float> noise_variance; //!< per carrier, in the samples' units; likewise
    /*!
     * Rounds of re-estimation that run even where they could not change a decision. A link
     * sets 0, to spend by need. One round is what makes the response itself accurate.
     */
    int min_rounds = 1;
    //! If any are listed, acquire() need only deliver these cells, such as those of a header.
    std::vector<std::uint32_t> first_cells{};
};

//! What an equalizer found in one frame. Every number in it is finite, whatever the input.
struct equalizer_result {
    std::vector<cfloat> cells;    //!< unbiased and unsliced, by symbol and then in the grid's order
    std::vector<float> variances; //!< of each cell; very large where nothing is known of it
    float noise_variance = 0;     //!< per carrier, in the samples' units
    float snr = 0;                //!< mean received Es/N0 per active carrier, as a ratio
    float doppler = 0;            //!< the largest Doppler shift, in carrier spacings
    float cfo = 0;                //!< the offset left in the samples, in carrier spacings
    float clock_offset = 0;       //!< samples a sample by which the delays grow
    std::vector<float> delays;    //!< in samples, in rising order, at the middle of the frame
    std::vector<float> path_powers; //!< of each delay; they sum to one
    int rounds = 0;                 //!< rounds of re-estimation that ran
};

/*!
 * \brief Estimates the channel of a frame and equalizes its data cells.
 *
 * The work comes in two steps, so that a link can read the modulation from the frame's header
 * between them. An equalizer keeps nothing from one frame to the next and serves one thread.
 */
class SPARSE_OFDM_API equalizer
{
public:
    static constexpr std::size_t max_symbols = 128;
    static constexpr float max_doppler = 1;
    static constexpr int default_max_rounds = 6;

    //! "mp-sage" and "ls".
    static std::vector<std::string> names();

    //! \throws std::invalid_argument for an unknown name, a bad option, more than max_symbols
    //! symbols, or symbols without any pilot
    static std::unique_ptr<equalizer> make(const std::string& name,
                                           const carrier_grid& grid,
                                           std::size_t symbols,
                                           const equalizer_options& options = {});

    virtual ~equalizer() = default;

    /*!
     * \brief Estimates from the pilots alone.
     *
     * \param samples grid.sample_count(symbols) of them, from the first prefix on, at any level.
     *                A symbol with a sample that is not finite is treated as lost.
     * \return a result that stays valid until the next call
     */
    virtual const equalizer_result& acquire(span<const cfloat> samples) = 0;

    /*!
     * \brief Improves the last acquire(), taking the data cells to be points of \p scheme.
     *
     * \param enough It stops once the decisions have settled, or the soft bits are this good,
     *               measured by their mean Bhattacharyya parameter Z. A code of free distance d
     *               fails with a probability of the order of Z^d for each bit.
     */
    virtual const equalizer_result& refine(modulation scheme, int max_rounds, float enough = 0) = 0;

    //! Writes the channel averaged over each symbol: fft_len values a symbol, DC in the middle,
    //! and zero outside the lowest and highest active carriers.
    virtual void response(span<cfloat> out) = 0;
};

} // namespace gr::sparse_ofdm::dsp
