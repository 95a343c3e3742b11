// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sparse_ofdm/api.h>
#include <gnuradio/sparse_ofdm/dsp/channel_settings.h>

#include <random>

namespace gr::sparse_ofdm::dsp {

struct delay_profile {
    std::vector<double> delays; //!< in samples
    std::vector<double> powers; //!< they sum to one
};

//! Where a channel's paths lie and how strong they are on average.
class SPARSE_OFDM_API path_model
{
public:
    static constexpr std::size_t max_paths = 256;
    static constexpr double max_delay = 32768; //!< samples

    static std::vector<std::string> names();
    //! The entry of names() that \p name means, ignoring case, '-', '_' and spaces.
    static std::string canonical_name(const std::string& name);

    //! \param prefix the span of the random models' delays, in samples
    //! \throws std::invalid_argument for an unknown model or paths out of range
    path_model(const channel_settings& settings, double sample_rate, int prefix);

    //! Whether this is the model "none": one path of gain exactly one.
    bool is_transparent() const { return d_name == "none"; }
    bool is_random() const { return d_fixed.delays.empty(); }
    //! No draw has a longer delay.
    double longest_delay() const;

    //! The paths. Only a random model uses \p random.
    delay_profile draw(std::mt19937_64& random) const;

private:
    std::string d_name;
    double d_prefix;
    delay_profile d_fixed;
};

} // namespace gr::sparse_ofdm::dsp
