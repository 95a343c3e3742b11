// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "air.h"
#include "settings.h"

#include <SoapySDR/Constants.h>
#include <SoapySDR/Errors.h>

#include <atomic>
#include <optional>

namespace simulated {

//! Collects a burst, puts it on the air whole, and logs it. Time is counted in samples.
class transmit_stream
{
public:
    explicit transmit_stream(const settings& device) : d_settings(device), d_air(device.air_path())
    {
    }

    void write(const std::complex<float>* samples,
               std::size_t count,
               std::optional<long long> start,
               bool ends_burst)
    {
        if (d_burst.empty()) {
            d_start = start;
        }
        for (std::size_t index = 0; index < count; ++index) {
            const auto sample = samples[index];
            d_peak = std::max({ d_peak, std::abs(sample.real()), std::abs(sample.imag()) });
            d_burst.push_back(quantize(sample));
        }
        if (ends_burst || d_burst.size() >= longest_burst) {
            emit(ends_burst);
        }
    }

    //! A burst that is logged as not ended would have been an underflow on a real radio.
    void emit(bool ended)
    {
        if (d_burst.empty()) {
            return;
        }
        const long long wait = d_start.value_or(d_now) - d_now;
        if (d_start && wait < d_settings.lead) {
            ++d_late;
            d_settings.log("late");
        } else {
            d_settings.log("burst", R"(, "start": )", d_now + wait, R"(, "samples": )",
                           d_burst.size(), R"(, "timed": )", d_start.has_value(), R"(, "ended": )",
                           ended, R"(, "peak": )", d_peak);
            d_burst.insert(d_burst.begin(), wait, wire_sample{});
            d_air.append(d_burst);
            d_now += static_cast<long long>(d_burst.size());
            d_acknowledged += ended ? 1 : 0;
        }
        d_burst.clear();
        d_peak = 0;
    }

    //! The next report, as SoapySDR's readStreamStatus returns it.
    int status(int& flags)
    {
        flags = 0;
        if (d_late > 0) {
            --d_late;
            return SOAPY_SDR_TIME_ERROR;
        }
        if (d_acknowledged > 0) {
            --d_acknowledged;
            flags = SOAPY_SDR_END_BURST;
            return 0;
        }
        return SOAPY_SDR_TIMEOUT;
    }

    long long now() const { return d_now; }

private:
    static constexpr std::size_t longest_burst = 1U << 22;

    const settings& d_settings;
    air d_air;
    std::vector<wire_sample> d_burst;
    std::optional<long long> d_start;
    float d_peak = 0;
    std::atomic<long long> d_now = 0;
    std::atomic<int> d_late = 0;
    std::atomic<int> d_acknowledged = 0;
};

//! Follows the air. Where that runs out it delivers a stretch of silence, as a real receiver goes
//! on after a burst, and then times out so that an idle test costs nothing.
class receive_stream
{
public:
    explicit receive_stream(const settings& device)
        : d_settings(device),
          d_air(device.air_path()),
          d_overflow_due(device.overflow_at != 0)
    {
    }

    //! The number of samples read, or a SoapySDR error code.
    int read(std::complex<float>* output, std::size_t count)
    {
        if (d_overflow_due && d_position == d_settings.overflow_at) {
            return overflow();
        }
        if (d_overflow_due) {
            count = std::min(count, d_settings.overflow_at - d_position);
        }
        const auto samples = d_air.read(d_position, count);
        if (samples.empty()) {
            return silence(output, count);
        }
        const auto boost = static_cast<float>(d_settings.boost);
        std::transform(samples.begin(), samples.end(), output, [boost](wire_sample sample) {
            return to_float(quantize(to_float(sample) * boost));
        });
        d_position += samples.size();
        d_now += static_cast<long long>(samples.size());
        d_silence_left = silence_length;
        return static_cast<int>(samples.size());
    }

    long long now() const { return d_now; }

private:
    static constexpr std::size_t silence_length = 1U << 15;

    int overflow()
    {
        d_overflow_due = false;
        d_position += d_settings.overflow_length;
        d_now += static_cast<long long>(d_settings.overflow_length);
        d_settings.log("overflow");
        return SOAPY_SDR_OVERFLOW;
    }

    int silence(std::complex<float>* output, std::size_t count)
    {
        if (d_silence_left == 0) {
            return SOAPY_SDR_TIMEOUT;
        }
        count = std::min(count, d_silence_left);
        std::fill_n(output, count, 0);
        d_silence_left -= count;
        d_now += static_cast<long long>(count);
        if (d_silence_left == 0) {
            d_settings.log("idle", R"(, "position": )", d_position);
        }
        return static_cast<int>(count);
    }

    const settings& d_settings;
    air d_air;
    bool d_overflow_due;
    std::size_t d_position = 0;
    std::size_t d_silence_left = 0;
    std::atomic<long long> d_now = 0;
};

} // namespace simulated
