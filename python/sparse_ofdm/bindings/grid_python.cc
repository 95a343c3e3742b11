// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include "dsp/support/require.h"

#include <gnuradio/sparse_ofdm/dsp/pilot_patterns.h>

namespace gr::sparse_ofdm::bindings {
namespace {

using dsp::carrier_grid;
using dsp::cfloat;

bool is_list(const py::handle& value)
{
    return py::isinstance<py::iterable>(value) && !py::isinstance<py::str>(value) &&
           !(py::isinstance<py::array>(value) && value.cast<py::array>().ndim() == 0);
}

//! Converts each element with convert(element, its name), and stops at \p limit elements.
template <typename Convert>
auto to_list(const py::handle& list, const std::string& name, std::size_t limit, Convert convert)
{
    if (!is_list(list)) {
        dsp::refuse(name, " must be a list, not ", std::string(py::repr(list)));
    }
    std::vector<decltype(convert(list, name))> values;
    for (const auto element : list) {
        dsp::require(values.size() < limit, name, " has more than ", limit, " entries");
        values.push_back(convert(element, name + "[" + std::to_string(values.size()) + "]"));
    }
    return values;
}

template <typename Convert>
auto to_rows(const py::handle& rows, const std::string& name, Convert convert)
{
    return to_list(rows, name, carrier_grid::max_rows, [=](py::handle row, const auto& row_name) {
        return to_list(row, row_name, carrier_grid::max_fft_len, convert);
    });
}

cfloat to_complex(const py::handle& value, const std::string& what)
{
    try {
        return value.cast<cfloat>();
    } catch (const py::cast_error&) {
        dsp::refuse(what, " must be a number, not ", std::string(py::repr(value)));
    }
}

carrier_grid make_grid(const py::object& fft_len,
                       const py::object& cp_len,
                       const py::object& occupied_carriers,
                       const py::object& pilot_carriers,
                       const py::object& pilot_symbols)
{
    return { to_int(fft_len, "fft_len"),
             is_list(cp_len) ? to_list(cp_len, "cp_len", carrier_grid::max_rows, to_int)
                             : std::vector<int>{ to_int(cp_len, "cp_len") },
             to_rows(occupied_carriers, "occupied_carriers", to_int),
             to_rows(pilot_carriers, "pilot_carriers", to_int),
             to_rows(pilot_symbols, "pilot_symbols", to_complex) };
}

py::object prefixes_as_given(const carrier_grid& grid)
{
    return grid.cp_len().size() == 1 ? py::cast(grid.prefix(0)) : py::cast(grid.cp_len());
}

//! A (symbols, fft_len) array, DC in the middle, with value(symbol, index) on the listed carriers.
template <typename T, typename Value>
py::array_t<T> paint(const carrier_grid& grid,
                     std::size_t symbols,
                     const carrier_grid::carrier_rows& rows,
                     Value value)
{
    py::array_t<T> cells({ symbols, static_cast<std::size_t>(grid.fft_len()) });
    std::fill_n(cells.mutable_data(), cells.size(), T{});
    for (std::size_t symbol = 0; symbol < symbols; ++symbol) {
        T* centre = cells.mutable_data() + symbol * grid.fft_len() + grid.fft_len() / 2;
        const auto& carriers = rows[symbol % rows.size()];
        for (std::size_t index = 0; index < carriers.size(); ++index) {
            centre[carriers[index]] = value(symbol, index);
        }
    }
    return cells;
}

bool always(std::size_t /*symbol*/, std::size_t /*index*/) { return true; }

void bind_patterns(py::class_<carrier_grid>& grid)
{
    using namespace py::literals;
    grid.def_static("comb", &dsp::comb_grid, "fft_len"_a, "cp_len"_a, "carriers"_a, "spacing"_a,
                    "A pilot on every `spacing`th of the active `carriers`, in every symbol.")
        .def_static("scattered", &dsp::scattered_grid, "fft_len"_a, "cp_len"_a, "carriers"_a,
                    "spacing"_a, "shift"_a,
                    "A comb that moves up by `shift` carriers from each symbol to the next.")
        .def_static("block", &dsp::block_grid, "fft_len"_a, "cp_len"_a, "carriers"_a, "period"_a,
                    "One symbol full of pilots every `period` symbols.")
        .def_static("antipodal", &dsp::antipodal_grid, "fft_len"_a, "cp_len"_a, "carriers"_a,
                    "pairs"_a,
                    "A pilot on each carrier in `pairs`, and its negative on the next one up.");
}

void bind_layout(py::class_<carrier_grid>& grid)
{
    using namespace py::literals;
    grid.def("prefix", &carrier_grid::prefix, "symbol"_a, "The length of one symbol's prefix.")
        .def(
            "data_carriers",
            [](const carrier_grid& self, std::size_t symbol) {
                return to_array(self.data_of(symbol));
            },
            "symbol"_a, "The data carriers of one symbol, in the order of its cells.")
        .def(
            "pilots",
            [](const carrier_grid& self, std::size_t symbols) {
                return paint<cfloat>(
                    self, symbols, self.pilot_carriers(),
                    [&](auto symbol, auto index) { return self.pilot_values_of(symbol)[index]; });
            },
            "symbols"_a, "The pilot values, shape (symbols, fft_len), DC at fft_len // 2.")
        .def(
            "pilot_mask",
            [](const carrier_grid& self, std::size_t symbols) {
                return paint<bool>(self, symbols, self.pilot_carriers(), always);
            },
            "symbols"_a, "True on the pilot cells, in the shape of pilots().")
        .def(
            "data_mask",
            [](const carrier_grid& self, std::size_t symbols) {
                return paint<bool>(self, symbols, self.occupied_carriers(), always);
            },
            "symbols"_a, "True on the data cells, in the shape of pilots().")
        .def("data_cells", &carrier_grid::data_cells, "symbols"_a,
             "The number of data cells in the first `symbols` symbols.")
        .def(
            "window_starts",
            [](const carrier_grid& self, std::size_t symbols) {
                std::vector<py::ssize_t> starts(symbols);
                for (std::size_t symbol = 0; symbol < symbols; ++symbol) {
                    starts[symbol] = static_cast<py::ssize_t>(self.window_start(symbol));
                }
                return to_array(starts);
            },
            "symbols"_a, "The first sample after each symbol's prefix.")
        .def("sample_count", &carrier_grid::sample_count, "symbols"_a,
             "The number of samples in the first `symbols` symbols, prefixes included.")
        .def("symbol_count", &carrier_grid::symbol_count, "samples"_a,
             "The number of symbols in `samples` samples; ValueError for a partial symbol.")
        .def("shifted", &carrier_grid::shifted, "first_symbol"_a,
             "The same grid, starting at another symbol.");
}

} // namespace

void bind_grid(py::module_& module)
{
    using namespace py::literals;
    py::class_<carrier_grid> grid(module, "Grid", R"(Which cells hold data and which hold pilots.

The three lists mean what they mean to digital.ofdm_carrier_allocator_cvc: one row a symbol,
repeated cyclically, carriers counted from DC with a sign. A row may be empty. cp_len is a
number, or a list repeated likewise. A bad entry raises ValueError, which names it.)");

    grid.def(py::init(&make_grid), "fft_len"_a, "cp_len"_a, "occupied_carriers"_a,
             "pilot_carriers"_a = py::tuple(), "pilot_symbols"_a = py::tuple())
        .def_property_readonly("fft_len", &carrier_grid::fft_len)
        .def_property_readonly("cp_len", &prefixes_as_given)
        .def_property_readonly("occupied_carriers", &carrier_grid::occupied_carriers)
        .def_property_readonly("pilot_carriers", &carrier_grid::pilot_carriers)
        .def_property_readonly("pilot_symbols", &carrier_grid::pilot_symbols)
        .def_property_readonly(
            "active_carriers",
            [](const carrier_grid& self) { return to_array(self.active_carriers()); },
            "Every carrier that some symbol uses, in rising order.")
        .def("__eq__", &carrier_grid::operator==, py::is_operator())
        .def("__hash__",
             [](const carrier_grid& self) {
                 return py::hash(
                     py::make_tuple(self.fft_len(), self.prefix(0), self.data_cells(1)));
             })
        .def("__repr__",
             [](const carrier_grid& self) {
                 return py::str("<Grid: FFT {}, prefix {}, {} active carriers>")
                     .format(self.fft_len(), prefixes_as_given(self),
                             self.active_carriers().size());
             })
        .def(py::pickle(
            [](const carrier_grid& self) {
                return py::make_tuple(self.fft_len(), self.cp_len(), self.occupied_carriers(),
                                      self.pilot_carriers(), self.pilot_symbols());
            },
            [](const py::tuple& state) {
                return make_grid(state[0], state[1], state[2], state[3], state[4]);
            }));
    bind_patterns(grid);
    bind_layout(grid);
}

} // namespace gr::sparse_ofdm::bindings
