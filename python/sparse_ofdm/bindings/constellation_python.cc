// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/sparse_ofdm/dsp/constellation.h>

namespace gr::sparse_ofdm::bindings {

void bind_constellation(py::module_& module)
{
    module.def(
        "constellation",
        [](const std::string& name) {
            return to_array(dsp::constellation(dsp::parse_modulation(name)));
        },
        py::arg("modulation"),
        "The points, of unit mean energy, indexed by their bits with the first most significant.");

    module.def(
        "soft_bits",
        [](const std::string& name, const input_array<dsp::cfloat>& cells,
           const input_array<float>& variances) {
            const auto scheme = dsp::parse_modulation(name);
            py::array_t<float> llrs(cells.size() * dsp::bits_per_cell(scheme));
            dsp::soft_bits(scheme, view(cells), view(variances), mutable_view(llrs));
            return llrs;
        },
        py::arg("modulation"), py::arg("cells"), py::arg("variances"),
        "Max-log soft bits, log P(1)/P(0), of unbiased cells with the given variances.");
}

} // namespace gr::sparse_ofdm::bindings
