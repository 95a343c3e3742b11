// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include "blocks/descriptor_sink.h"

#include <gnuradio/sparse_ofdm/resampler.h>

namespace gr::sparse_ofdm::bindings {

void bind_resampler(py::module_& module)
{
    using namespace py::literals;
    py::class_<resampler, gr::block, gr::basic_block, resampler::sptr>(
        module, "resampler", R"(Converts complex samples from input_rate to output_rate, in Hz.

It has no delay, keeps nothing back when its input ends, and keeps rx_time exact. bandwidth is the
two-sided band to keep; 0 keeps 94% of the lower rate. With length_tag, each burst is converted on
its own and has its new length in the tag. tail is silence, in samples, added to the input's end.)")
        .def(py::init([](double input_rate, double output_rate, double bandwidth,
                         const std::string& length_tag, const py::object& tail) {
                 return resampler::make(input_rate, output_rate, bandwidth, length_tag,
                                        to_int(tail, "tail"));
             }),
             "input_rate"_a, "output_rate"_a, "bandwidth"_a = 0.0, "length_tag"_a = "",
             "tail"_a = 0);

    py::class_<descriptor_sink, gr::sync_block, gr::block, gr::basic_block,
               std::shared_ptr<descriptor_sink>>(module, "descriptor_sink")
        .def(py::init(&gnuradio::make_block_sptr<descriptor_sink, std::size_t, int>), "item_size"_a,
             "descriptor"_a)
        .def("items", &descriptor_sink::items)
        .def("error_number", &descriptor_sink::error_number);
}

} // namespace gr::sparse_ofdm::bindings
