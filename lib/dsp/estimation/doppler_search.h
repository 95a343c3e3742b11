// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/estimation/track_model.h"

#include <functional>

namespace gr::sparse_ofdm::dsp {

//! How the paths move in a frame.
struct motion {
    std::size_t entry = 0;        //!< of the bank: the likeliest spread
    std::size_t widest_entry = 0; //!< the widest one that the looks leave plausible
    double shift = 0;             //!< the centre of the Doppler spectrum, in carrier spacings
    std::vector<double> jitter;   //!< each symbol's phase noise; empty if there is none
};

//! What is known of the centre of the Doppler spectrum before the search, in carrier spacings.
struct shift_hint {
    struct estimate {
        double shift;
        double deviation;
    };

    double removed;                    //!< the shift that is already out of the tracks
    std::function<estimate()> measure; //!< the rest, roughly but with no aliases
};

//! Picks the likeliest Doppler spread, centre and phase noise.
class doppler_search
{
public:
    //! From this spread on, neighbouring symbols are too unlike to show the centre.
    static constexpr double wide_spread = 0.25;

    //! Without \p hint the centre is not searched, as it cannot be for looks at higher terms.
    const motion& run(const mode_bank& bank,
                      const Eigen::MatrixXcd& tracks,
                      double noise,
                      std::optional<shift_hint> hint);

private:
    struct candidate {
        std::size_t entry;
        double shift;
        double cost;
    };

    double spread_of(const candidate& guess) const { return d_bank->spreads()[guess.entry]; }
    double cost_of(std::size_t entry, double shift);
    candidate best_spread(double shift, const std::vector<double>& jitter);
    candidate descend(candidate start);
    bool try_shift(candidate& best, double shift);
    double evident_shift(double deviations) const;
    candidate best_centre();
    void try_jitter(candidate& best, std::size_t entry, double shift);
    void find_jitter(candidate& best);
    std::size_t widest_plausible(const candidate& best);

    const mode_bank* d_bank = nullptr;
    std::optional<shift_hint> d_hint;
    track_model d_model;
    std::vector<double> d_trial_jitter;
    motion d_motion;
};

} // namespace gr::sparse_ofdm::dsp
