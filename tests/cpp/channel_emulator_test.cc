// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/channel/channel_emulator.h"

#include <gtest/gtest.h>

namespace gr::sparse_ofdm::dsp {
namespace {

channel_settings every_impairment(const std::string& model, double sign)
{
    channel_settings settings;
    settings.model = model;
    settings.doppler = sign > 0 ? 240e3 : 3e3;
    settings.snr = 10;
    settings.cfo = sign * 3.84e6;
    settings.clock_ppm = sign * channel_emulator::max_clock_ppm;
    settings.doppler_scale = -sign * channel_emulator::max_doppler_scale;
    settings.redraw_interval = 3000;
    settings.k_factor = 2;
    return settings;
}

TEST(ChannelEmulator, IgnoresTheChunksAtTheLimitsOfItsSettings)
{
    const auto profile = named_profile("lte5");
    const std::vector<cfloat> input(2 * channel_emulator::max_chunk + 5, { 1, -2 });
    for (const auto* model : { "none", "sparse", "vehicular-b" }) {
        for (const double sign : { -1, 1 }) {
            const auto settings = every_impairment(model, sign);
            const auto whole = channel_emulator(profile, settings).process_all(input);

            channel_emulator emulator(profile, settings);
            std::vector<cfloat> pieces;
            for (std::size_t done = 0, size = 0; done < input.size(); done += size) {
                size = std::min(1 + done % 37, input.size() - done);
                const auto out = emulator.process({ &input[done], size });
                pieces.insert(pieces.end(), out.begin(), out.end());
            }
            ASSERT_GT(pieces.size(), input.size() * 9 / 10);
            ASSERT_GT(whole.size(), pieces.size());
            EXPECT_TRUE(std::equal(pieces.begin(), pieces.end(), whole.begin())) << model;
        }
    }
}

TEST(ChannelEmulator, KeepsItsSettingsWhenOneIsRefused)
{
    channel_emulator emulator(named_profile("lte5"), every_impairment("etu", -1));
    EXPECT_THROW(emulator.set_doppler(-1), std::invalid_argument);
    EXPECT_THROW(emulator.set_snr(std::nan("")), std::invalid_argument);
    EXPECT_EQ(emulator.settings().doppler, 3e3);
    EXPECT_EQ(emulator.settings().snr, 10);
}

} // namespace
} // namespace gr::sparse_ofdm::dsp
