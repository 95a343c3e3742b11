// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/sparse_ofdm/mp_sage_equalizer.h>

namespace gr::sparse_ofdm::bindings {
namespace {

//! Runs a Python function (samples, modulation or None) -> blocks.frame_estimator.FrameEstimate.
class python_equalizer : public dsp::equalizer
{
public:
    explicit python_equalizer(py::object estimate) : d_estimate(std::move(estimate)) {}
    python_equalizer(const python_equalizer&) = delete;
    python_equalizer& operator=(const python_equalizer&) = delete;

    // The last owner of a block may be a scheduler's thread, which does not hold the GIL.
    ~python_equalizer() override
    {
        PyObject* const estimate = d_estimate.release().ptr();
        if (Py_IsInitialized() != 0) {
            const auto state = PyGILState_Ensure();
            Py_DECREF(estimate);
            PyGILState_Release(state);
        }
    }

    const dsp::equalizer_result& acquire(dsp::span<const dsp::cfloat> samples) override
    {
        d_samples.assign(samples.begin(), samples.end());
        return call(std::nullopt);
    }

    const dsp::equalizer_result&
    refine(dsp::modulation scheme, int /*max_rounds*/, float /*enough*/) override
    {
        return call(name_of(scheme));
    }

    void response(dsp::span<dsp::cfloat> out) override
    {
        std::copy_n(d_response.begin(), std::min(out.size(), d_response.size()), out.begin());
    }

private:
    template <typename T>
    static void copy_array(const py::object& array, std::vector<T>& values)
    {
        const auto converted = array.cast<input_array<T>>();
        values.assign(converted.data(), converted.data() + converted.size());
    }

    const dsp::equalizer_result& call(const std::optional<std::string>& scheme)
    {
        const py::gil_scoped_acquire gil;
        try {
            const auto found = d_estimate(to_array(d_samples), scheme);
            copy_array(found.attr("cells"), d_result.cells);
            copy_array(found.attr("variances"), d_result.variances);
            copy_array(found.attr("response"), d_response);
            copy_array(found.attr("delays"), d_result.delays);
            copy_array(found.attr("path_powers"), d_result.path_powers);
            d_result.snr = found.attr("snr").cast<float>();
            d_result.doppler = found.attr("doppler").cast<float>();
        } catch (const py::error_already_set& error) {
            throw std::runtime_error(error.what());
        }
        return d_result;
    }

    py::object d_estimate;
    std::vector<dsp::cfloat> d_samples;
    std::vector<dsp::cfloat> d_response;
    dsp::equalizer_result d_result;
};

mp_sage_equalizer::sptr make_equalizer_block(const py::object& profile,
                                             const std::string& estimator,
                                             const py::object& threads,
                                             bool live,
                                             const py::object& rounds,
                                             std::optional<float> doppler,
                                             std::optional<float> noise_variance)
{
    return mp_sage_equalizer::make(to_profile(profile), estimator, to_int(threads, "threads"), live,
                                   to_int(rounds, "rounds"), doppler, noise_variance);
}

mp_sage_equalizer::sptr make_python_equalizer_block(const py::object& profile,
                                                    const py::object& estimate,
                                                    const py::object& threads,
                                                    bool live)
{
    return mp_sage_equalizer::make(
        to_profile(profile), [&] { return std::make_unique<python_equalizer>(estimate); },
        to_int(threads, "threads"), live);
}

constexpr const char* equalizer_block_doc = R"(Synchronized frames in, soft bits out.

estimator is "mp-sage" or "ls"; `equalizer` takes the others too. threads frames are worked on at
once, with at most `rounds` rounds each. Set live for a source that cannot wait: a backlog then
costs rounds, and after that whole frames. doppler (fdT) and noise_variance are estimated if None.

The optional outputs 1 to 7 give, for each frame, the equalized cells, the response and the delay
profile in dB, and snr_db, cfo_hz, doppler_hz and clock_ppm.)";

} // namespace

void bind_equalizer_block(py::module_& module)
{
    using namespace py::literals;
    py::class_<mp_sage_equalizer, gr::block, gr::basic_block, mp_sage_equalizer::sptr>(
        module, "mp_sage_equalizer", equalizer_block_doc)
        .def(py::init(&make_equalizer_block), "profile"_a = "lte5", "estimator"_a = "mp-sage",
             "threads"_a = 1, "live"_a = false, "rounds"_a = dsp::equalizer::default_max_rounds,
             "doppler"_a = py::none(), "noise_variance"_a = py::none())
        .def("counters", &mp_sage_equalizer::counters,
             "Frames equalized, failed, hurried and dropped, and the rounds spent.")
        .def("stage_seconds", &mp_sage_equalizer::stage_seconds, "CPU seconds by stage.");

    module.def("python_equalizer", &make_python_equalizer_block, "profile"_a, "estimate"_a,
               "threads"_a, "live"_a, "An mp_sage_equalizer around a Python function.");
}

} // namespace gr::sparse_ofdm::bindings
