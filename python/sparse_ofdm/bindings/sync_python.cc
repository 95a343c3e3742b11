// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include "dsp/support/require.h"
#include "dsp/sync/cfo_bomp.h"

#include <gnuradio/sparse_ofdm/cfo_bomp_sync.h>

namespace gr::sparse_ofdm::bindings {
namespace {

using dsp::cfloat;
using dsp::cfo_bomp;

std::unique_ptr<cfo_bomp> make_cfo_bomp(const input_array<cfloat>& training, std::size_t max_taps)
{
    const auto fft_len = static_cast<int>(training.size());
    dsp::known_carriers known;
    for (int index = 0; index < fft_len; ++index) {
        if (training.data()[index] != cfloat{}) {
            known.carriers.push_back(index - fft_len / 2);
            known.values.push_back(training.data()[index]);
        }
    }
    return std::make_unique<cfo_bomp>(fft_len, known, max_taps);
}

const cfloat* window_for(const cfo_bomp& estimator, const input_array<cfloat>& window)
{
    dsp::require(window.size() == estimator.fft_len(), "a window must have ", estimator.fft_len(),
                 " samples, not ", window.size());
    return window.data();
}

} // namespace

void bind_sync(py::module_& module)
{
    using namespace py::literals;
    py::class_<cfo_bomp_sync, gr::block, gr::basic_block, cfo_bomp_sync::sptr>(
        module, "cfo_bomp_sync", R"(Finds frames in a stream and removes their carrier offset.

Puts out profile.frame_len samples a frame, at unit power per active carrier and with the paths
centred in the prefixes. A frame_start tag on the first holds offset, cfo_hz, power_db and, if
the input has such tags, rx_time. max_offset is the largest offset to look for, in carrier
spacings.)")
        .def(py::init([](const py::object& profile, double max_offset) {
                 return cfo_bomp_sync::make(to_profile(profile), max_offset);
             }),
             "profile"_a = "lte5", "max_offset"_a = cfo_bomp_sync::default_max_offset)
        .def("counters", &cfo_bomp_sync::counters,
             "frames, frames_truncated, overflows, foreign_preambles and mirrored_preambles.")
        .def("stage_seconds", &cfo_bomp_sync::stage_seconds, "The CPU seconds spent so far.");

    py::class_<cfo_bomp>(module, "CfoBomp", "The kernel behind estimate_cfo.")
        .def(py::init(&make_cfo_bomp), "training"_a, "max_taps"_a)
        .def_readonly_static("most_taps", &cfo_bomp::most_taps)
        .def(
            "set_taps",
            [](cfo_bomp& self, const input_array<int>& delays) { self.set_taps(view(delays)); },
            "delays"_a)
        .def(
            "search",
            [](cfo_bomp& self, const input_array<cfloat>& window, double max_offset) {
                return self.search(window_for(self, window), max_offset);
            },
            "window"_a, "max_offset"_a)
        .def(
            "refine",
            [](cfo_bomp& self, const input_array<cfloat>& window, double cfo, int steps) {
                return self.refine(window_for(self, window), cfo, steps);
            },
            "window"_a, "cfo"_a, "steps"_a);
}

} // namespace gr::sparse_ofdm::bindings
