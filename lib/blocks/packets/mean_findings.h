// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/support/dictionary.h"

#include <map>
#include <string>

namespace gr::sparse_ofdm {

//! Averages what the receiver found over many frames.
class mean_findings
{
public:
    //! Takes a frame's dictionary, and passes over entries that are absent or not finite.
    void add(const dictionary& findings);

    std::map<std::string, double> means() const;

private:
    struct total {
        double sum = 0;
        double count = 0;
    };

    void add_value(const std::string& name, double value);

    std::map<std::string, total> d_totals;
};

} // namespace gr::sparse_ofdm
