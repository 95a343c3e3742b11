// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include "dsp/channel/channel_emulator.h"
#include "dsp/support/require.h"

#include <gnuradio/sparse_ofdm/sparse_channel.h>

namespace gr::sparse_ofdm::bindings {
namespace {

std::uint64_t to_unsigned(const py::handle& value, const char* what)
{
    const auto index = py::reinterpret_steal<py::object>(PyNumber_Index(value.ptr()));
    const std::uint64_t number = index ? PyLong_AsUnsignedLongLong(index.ptr()) : 0;
    if (PyErr_Occurred() != nullptr) {
        PyErr_Clear();
        dsp::refuse(what, " must be an integer from 0 to 2^64 - 1, not ",
                    std::string(py::repr(value)));
    }
    return number;
}

sparse_channel::sptr make_channel(const py::object& profile,
                                  const std::string& model,
                                  double doppler,
                                  double snr,
                                  double cfo,
                                  double clock_ppm,
                                  const py::object& seed,
                                  const std::string& spectrum,
                                  double k_factor,
                                  const std::vector<double>& delays,
                                  const std::vector<double>& powers,
                                  double delay_spread,
                                  const py::object& redraw_interval,
                                  double doppler_scale,
                                  double signal_power,
                                  const std::string& length_tag)
{
    return sparse_channel::make(to_profile(profile),
                                { model, doppler, snr, cfo, clock_ppm, to_unsigned(seed, "seed"),
                                  spectrum, k_factor, delays, powers, delay_spread,
                                  to_unsigned(redraw_interval, "redraw_interval"), doppler_scale,
                                  signal_power },
                                length_tag);
}

py::array_t<dsp::cfloat> emulate_channel(const input_array<dsp::cfloat>& samples,
                                         const py::object& profile,
                                         const py::kwargs& keywords)
{
    // The block's constructor is the one place that knows the keywords.
    const auto block = py::type::of<sparse_channel>()(profile, **keywords);
    dsp::channel_emulator emulator(to_profile(profile),
                                   block.cast<sparse_channel::sptr>()->settings());
    return to_array(emulator.process_all(view(samples)));
}

py::tuple channel_paths(const std::string& model,
                        double sample_rate,
                        const py::object& prefix,
                        const py::object& seed,
                        double delay_spread)
{
    dsp::channel_settings settings;
    settings.model = model;
    settings.delay_spread = delay_spread;
    std::mt19937_64 random(to_unsigned(seed, "seed"));
    const auto paths =
        dsp::path_model(settings, sample_rate, to_int(prefix, "prefix")).draw(random);
    return py::make_tuple(to_array(paths.delays), to_array(paths.powers));
}

constexpr const char* channel_doc = R"(Emulates fading paths, clock and frequency offsets, noise.

model: none, sparse, dense, vehicular-a, vehicular-b, epa, eva, etu, tdl-a, tdl-b, tdl-c,
    underwater, or custom with `delays` in samples and linear `powers`.
doppler: the largest Doppler shift, in Hz. spectrum: jakes, flat, or static for no fading.
snr: Es/N0 per active carrier in dB, for input of mean power `signal_power` (0: our transmitter).
cfo: in Hz. clock_ppm: how fast the receiver's clock runs.
k_factor: the first path's direct power over its scattered power, linear.
delay_spread: rms, of the TDL models, in seconds.
redraw_interval: samples between fresh draws of a random model's paths; 0 for one draw.
doppler_scale: time runs 1 + doppler_scale times as fast, at the profile's carrier frequency.
length_tag: the key of tags that mark bursts; each burst then gets its own tail at once.)";

} // namespace

void bind_channel(py::module_& module)
{
    using namespace py::literals;
    const dsp::channel_settings usual;
    py::class_<sparse_channel, gr::block, gr::basic_block, sparse_channel::sptr>(
        module, "sparse_channel", channel_doc)
        .def(py::init(&make_channel), "profile"_a = "lte5", "model"_a = usual.model,
             "doppler"_a = usual.doppler, "snr"_a = usual.snr, "cfo"_a = usual.cfo,
             "clock_ppm"_a = usual.clock_ppm, "seed"_a = usual.seed, "spectrum"_a = usual.spectrum,
             "k_factor"_a = usual.k_factor, "delays"_a = usual.delays, "powers"_a = usual.powers,
             "delay_spread"_a = usual.delay_spread, "redraw_interval"_a = usual.redraw_interval,
             "doppler_scale"_a = usual.doppler_scale, "signal_power"_a = usual.signal_power,
             "length_tag"_a = "")
        .def("set_doppler", &sparse_channel::set_doppler, "doppler"_a)
        .def("set_snr", &sparse_channel::set_snr, "snr"_a)
        .def("set_cfo", &sparse_channel::set_cfo, "cfo"_a)
        .def("set_clock_ppm", &sparse_channel::set_clock_ppm, "clock_ppm"_a)
        .def("set_doppler_scale", &sparse_channel::set_doppler_scale, "doppler_scale"_a);

    module.def("emulate_channel", &emulate_channel, "samples"_a, "profile"_a = "lte5",
               "What a sparse_channel with these keywords makes of the samples.");
    module.def("channel_models", &dsp::path_model::names);
    module.def("channel_model_name", &dsp::path_model::canonical_name, "model"_a,
               "The spelling in channel_models() of a name or alias.");
    module.def("channel_paths", &channel_paths, "model"_a, "sample_rate"_a, "prefix"_a = 0,
               "seed"_a = 0, "delay_spread"_a = usual.delay_spread,
               "A model's delays in samples and its powers. A random model spans the prefix.");
}

} // namespace gr::sparse_ofdm::bindings
