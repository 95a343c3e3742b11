// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <SoapySDR/Types.hpp>

#include <chrono>
#include <fstream>
#include <sstream>
#include <string>
#include <thread>

namespace simulated {

//! The device's arguments. Only `folder` is required.
struct settings {
    explicit settings(const SoapySDR::Kwargs& args) : folder(args.at("folder"))
    {
        const auto take = [&args](const char* key, auto& value) {
            if (args.count(key) != 0) {
                value = std::stod(args.at(key));
            }
        };
        take("clock", clock);
        take("min_rate", min_rate);
        take("speed", speed);
        take("lead", lead);
        take("boost", boost);
        take("overflow_at", overflow_at);
        take("overflow_length", overflow_length);
    }

    std::string air_path() const { return folder + "/air.ci16"; }

    //! Adds a line of JSON to the log. `members` are streamed in after the event's name.
    template <typename... Members>
    void log(const char* event, const Members&... members) const
    {
        std::ostringstream line;
        line.precision(17);
        line << std::boolalpha << R"({"event": ")" << event << '"';
        (line << ... << members) << "}\n";
        std::ofstream(folder + "/log.jsonl", std::ios::app) << line.str();
    }

    //! Takes as long as `samples` are on the air.
    void pace(std::size_t samples, double rate) const
    {
        std::this_thread::sleep_for(std::chrono::duration<double>(samples / rate / speed));
    }

    std::string folder;              //!< holds the air and the log
    double clock = 0;                //!< if set, the only rates are clock / integer, in Hz
    double min_rate = 1e3;           //!< the lowest rate that the device advertises, in Hz
    double speed = 1;                //!< the share of real time at which samples move
    double boost = 1;                //!< a factor ahead of the receiver's converter, to clip it
    long long lead = 0;              //!< samples of notice that a timed burst needs
    std::size_t overflow_at = 0;     //!< if set, the received sample where an overflow strikes
    std::size_t overflow_length = 0; //!< samples that the overflow loses
};

} // namespace simulated
