// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/sparse_ofdm/sparse_channel.h>

#include <iostream>

int main()
{
    const auto profile = gr::sparse_ofdm::dsp::named_profile("lte5");
    const auto channel = gr::sparse_ofdm::sparse_channel::make(profile);
    std::cout << channel->name() << " at " << profile.sample_rate() << " S/s\n";
}
