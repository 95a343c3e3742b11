// SPDX-License-Identifier: GPL-3.0-or-later
// A loopback radio for SoapySDR, which UHD also reaches through its uhd-soapysdr bridge. It tests
// wiring, tags and rates. It has no analogue parts: frequency and gain are only logged.

#include "streams.h"

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Registry.hpp>
#include <SoapySDR/Time.hpp>

#include <array>
#include <map>

namespace simulated {
namespace {

using SoapySDR::Kwargs;
using SoapySDR::Range;
using SoapySDR::RangeList;
using SoapySDR::Stream;
using names = std::vector<std::string>;

constexpr double max_rate = 61.44e6;
constexpr std::chrono::milliseconds idle_wait{ 10 };

struct frontend {
    double rate = 1e6;
    double gain = 0;
    std::string antenna = "TX/RX";
    std::map<std::string, double> frequencies{ { "RF", 0 }, { "BB", 0 } };
};

class radio : public SoapySDR::Device
{
public:
    explicit radio(const Kwargs& args) : d_settings(args), d_tx(d_settings), d_rx(d_settings) {}

    std::string getDriverKey() const override { return "simulated"; }
    std::string getHardwareKey() const override { return "simulated"; }
    size_t getNumChannels(int) const override { return 1; }

    void setSampleRate(int direction, size_t, double rate) override
    {
        const double clock = d_settings.clock;
        rate = std::clamp(rate, d_settings.min_rate, max_rate);
        d_sides[direction].rate =
            clock > 0 ? clock / std::max(std::round(clock / rate), 1.0) : rate;
    }
    double getSampleRate(int direction, size_t) const override { return d_sides[direction].rate; }
    RangeList getSampleRateRange(int, size_t) const override
    {
        return { Range(d_settings.min_rate, max_rate) };
    }

    names listFrequencies(int, size_t) const override { return { "RF", "BB" }; }
    RangeList getFrequencyRange(int, size_t, const std::string& stage) const override
    {
        return { stage == "RF" ? Range(50e6, 6e9) : Range(-20e6, 20e6) };
    }
    void setFrequency(
        int direction, size_t, const std::string& stage, double frequency, const Kwargs&) override
    {
        const Range range = getFrequencyRange(direction, 0, stage).front();
        d_sides[direction].frequencies.at(stage) =
            std::clamp(frequency, range.minimum(), range.maximum());
    }
    double getFrequency(int direction, size_t, const std::string& stage) const override
    {
        return d_sides[direction].frequencies.at(stage);
    }

    names listGains(int, size_t) const override { return { "PGA" }; }
    Range getGainRange(int, size_t, const std::string&) const override { return { 0, 76, 1 }; }
    void setGain(int direction, size_t, const std::string&, double gain) override
    {
        d_sides[direction].gain = gain;
    }
    double getGain(int direction, size_t, const std::string&) const override
    {
        return d_sides[direction].gain;
    }

    names listAntennas(int direction, size_t) const override
    {
        return direction == SOAPY_SDR_TX ? names{ "TX/RX" } : names{ "TX/RX", "RX2" };
    }
    void setAntenna(int direction, size_t, const std::string& name) override
    {
        d_sides[direction].antenna = name;
    }
    std::string getAntenna(int direction, size_t) const override
    {
        return d_sides[direction].antenna;
    }

    //! The clock advances with the samples, so times are exact however loaded the machine is.
    long long getHardwareTime(const std::string& what) const override
    {
        if (what == "PPS") {
            return std::time(nullptr) * 1'000'000'000LL;
        }
        return std::max(time_of(SOAPY_SDR_TX, d_tx.now()), time_of(SOAPY_SDR_RX, d_rx.now()));
    }
    void setHardwareTime(long long time, const std::string&) override
    {
        d_epoch += time - getHardwareTime("");
    }

    Stream* setupStream(int direction,
                        const std::string& format,
                        const std::vector<size_t>&,
                        const Kwargs&) override
    {
        if (format != "CF32") {
            throw std::runtime_error("the simulated radio streams CF32, not " + format);
        }
        return reinterpret_cast<Stream*>(&d_sides[direction]);
    }

    int activateStream(Stream* stream, int, long long, size_t) override
    {
        const frontend& side = d_sides[direction_of(stream)];
        d_settings.log(direction_of(stream) == SOAPY_SDR_TX ? "tx" : "rx", R"(, "rate": )",
                       side.rate, R"(, "rf": )", side.frequencies.at("RF"), R"(, "baseband": )",
                       side.frequencies.at("BB"), R"(, "gain": )", side.gain, R"(, "antenna": ")",
                       side.antenna, '"');
        if (direction_of(stream) == SOAPY_SDR_RX) {
            d_receiving = true;
        }
        return 0;
    }

    int deactivateStream(Stream* stream, int, long long) override
    {
        if (direction_of(stream) == SOAPY_SDR_TX) {
            d_tx.emit(false);
        } else {
            d_receiving = false;
        }
        return 0;
    }

    int writeStream(Stream*,
                    const void* const* buffers,
                    size_t count,
                    int& flags,
                    long long time,
                    long) override
    {
        const double rate = d_sides[SOAPY_SDR_TX].rate;
        std::optional<long long> start;
        if ((flags & SOAPY_SDR_HAS_TIME) != 0) {
            start = SoapySDR::timeNsToTicks(time - d_epoch, rate);
        }
        d_settings.pace(count, rate);
        d_tx.write(static_cast<const std::complex<float>*>(buffers[0]), count, start,
                   (flags & SOAPY_SDR_END_BURST) != 0);
        return static_cast<int>(count);
    }

    int readStream(
        Stream*, void* const* buffers, size_t count, int& flags, long long& time, long) override
    {
        flags = SOAPY_SDR_HAS_TIME;
        time = time_of(SOAPY_SDR_RX, d_rx.now());
        const int result = d_receiving
                               ? d_rx.read(static_cast<std::complex<float>*>(buffers[0]), count)
                               : SOAPY_SDR_TIMEOUT;
        if (result > 0) {
            d_settings.pace(result, d_sides[SOAPY_SDR_RX].rate);
        }
        return rest_if_idle(result);
    }

    int readStreamStatus(Stream*, size_t& channels, int& flags, long long&, long) override
    {
        channels = 1;
        return rest_if_idle(d_tx.status(flags));
    }

private:
    int direction_of(const Stream* stream) const
    {
        return static_cast<int>(reinterpret_cast<const frontend*>(stream) - d_sides.data());
    }

    long long time_of(int direction, long long samples) const
    {
        return d_epoch + SoapySDR::ticksToTimeNs(samples, d_sides[direction].rate);
    }

    //! Callers try again at once after a timeout.
    static int rest_if_idle(int result)
    {
        if (result == SOAPY_SDR_TIMEOUT) {
            std::this_thread::sleep_for(idle_wait);
        }
        return result;
    }

    settings d_settings;
    transmit_stream d_tx;
    receive_stream d_rx;
    std::array<frontend, 2> d_sides;
    std::atomic<long long> d_epoch = 0;
    std::atomic<bool> d_receiving = false;
};

SoapySDR::KwargsList find_radio(const Kwargs& args)
{
    return args.count("folder") != 0 ? SoapySDR::KwargsList{ args } : SoapySDR::KwargsList{};
}

SoapySDR::Device* make_radio(const Kwargs& args) { return new radio(args); }

const SoapySDR::Registry registration("simulated", find_radio, make_radio, SOAPY_SDR_ABI_VERSION);

} // namespace
} // namespace simulated
