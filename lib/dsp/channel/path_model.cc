// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/channel/path_model.h"

#include "dsp/support/require.h"

#include <algorithm>
#include <cctype>
#include <cmath>
#include <map>
#include <numeric>

namespace gr::sparse_ofdm::dsp {
namespace {

enum class delay_unit { nanoseconds, delay_spreads };

struct standard_model {
    delay_unit unit;
    std::vector<double> delays;
    std::vector<double> powers_db;
};

// Vehicular: ITU-R M.1225. EPA, EVA, ETU: 3GPP TS 36.104, annex B.2. TDL: 3GPP TR 38.901, 7.7.2.
const std::map<std::string, standard_model>& standard_models()
{
    constexpr auto ns = delay_unit::nanoseconds;
    constexpr auto spreads = delay_unit::delay_spreads;
    static const std::map<std::string, standard_model> models{
        { "none", { ns, { 0 }, { 0 } } },
        { "vehicular-a", { ns, { 0, 310, 710, 1090, 1730, 2510 }, { 0, -1, -9, -10, -15, -20 } } },
        { "vehicular-b",
          { ns, { 0, 300, 8900, 12900, 17100, 20000 }, { -2.5, 0, -12.8, -10, -25.2, -16 } } },
        { "epa", { ns, { 0, 30, 70, 90, 110, 190, 410 }, { 0, -1, -2, -3, -8, -17.2, -20.8 } } },
        { "eva",
          { ns,
            { 0, 30, 150, 310, 370, 710, 1090, 1730, 2510 },
            { 0, -1.5, -1.4, -3.6, -0.6, -9.1, -7, -12, -16.9 } } },
        { "etu",
          { ns,
            { 0, 50, 120, 200, 230, 500, 1600, 2300, 5000 },
            { -1, -1, -1, 0, 0, 0, -3, -5, -7 } } },
        { "tdl-a",
          { spreads,
            { 0,      0.3819, 0.4025, 0.5868, 0.4610, 0.5375, 0.6708, 0.5750,
              0.7618, 1.5375, 1.8978, 2.2242, 2.1718, 2.4942, 2.5119, 3.0582,
              4.0810, 4.4579, 4.5695, 4.7966, 5.0066, 5.3043, 9.6586 },
            { -13.4, 0,     -2.2,  -4,    -6,    -8.2,  -9.9,  -10.5, -7.5,  -15.9, -6.6, -16.7,
              -12.4, -15.2, -10.8, -11.3, -12.7, -16.2, -18.3, -18.9, -16.6, -19.9, -29.7 } } },
        { "tdl-b",
          { spreads,
            { 0,      0.1072, 0.2155, 0.2095, 0.2870, 0.2986, 0.3752, 0.5055,
              0.3681, 0.3697, 0.5700, 0.5283, 1.1021, 1.2756, 1.5474, 1.7842,
              2.0169, 2.8294, 3.0219, 3.6187, 4.1067, 4.2790, 4.7834 },
            { 0,    -2.2, -4,   -3.2, -9.8, -1.2,  -3.4, -5.2,  -7.6,  -3,   -8.9, -9,
              -4.8, -5.7, -7.5, -1.9, -7.6, -12.2, -9.8, -11.4, -14.9, -9.2, -11.3 } } },
        { "tdl-c",
          { spreads,
            { 0,      0.2099, 0.2219, 0.2329, 0.2176, 0.6366, 0.6448, 0.6560,
              0.6584, 0.7935, 0.8213, 0.9336, 1.2285, 1.3083, 2.1704, 2.7105,
              4.2589, 4.6003, 5.4902, 5.6077, 6.3065, 6.6374, 7.0427, 8.6523 },
            { -4.4, -1.2, -3.5, -5.2,  -2.5,  0,     -2.2,  -3.9,  -7.4, -7.1,  -10.7, -11.1,
              -5.1, -6.8, -8.7, -13.2, -13.9, -13.9, -15.8, -17.1, -16,  -15.7, -21.6, -22.8 } } },
    };
    return models;
}

//! Delays are uniform over a span, and powers fall as exp(-decay * delay / span).
struct random_model {
    int paths;
    double mean_extra_paths; //!< of a Poisson distribution
    double span;             //!< as a share of the prefix
    double decay;
};

const std::map<std::string, random_model>& random_models()
{
    static const std::map<std::string, random_model> models{
        { "sparse", { 1, 4, 1, 1 } },
        { "dense", { 60, 0, 1, 2 } },
        { "underwater", { 3, 0, 0.5, 1 } }, // one hop: the prefix must hold two
    };
    return models;
}

std::string folded(const std::string& name)
{
    std::string letters;
    for (const unsigned char letter : name) {
        if (letter != '-' && letter != '_' && letter != ' ') {
            letters += static_cast<char>(std::tolower(letter));
        }
    }
    return letters;
}

delay_profile normalized(delay_profile paths)
{
    const double total = std::accumulate(paths.powers.begin(), paths.powers.end(), 0.0);
    require(total > 0 && std::isfinite(total), "powers must have a positive, finite sum");
    for (auto& power : paths.powers) {
        power /= total;
    }
    return paths;
}

delay_profile sampled(const standard_model& model, double sample_rate, double delay_spread)
{
    const double seconds = model.unit == delay_unit::nanoseconds ? 1e-9 : delay_spread;
    delay_profile paths;
    for (std::size_t path = 0; path < model.delays.size(); ++path) {
        paths.delays.push_back(model.delays[path] * seconds * sample_rate);
        paths.powers.push_back(std::pow(10.0, model.powers_db[path] / 10));
    }
    return paths;
}

delay_profile checked(delay_profile paths)
{
    require(!paths.delays.empty() && paths.delays.size() <= path_model::max_paths,
            "the custom model needs from 1 to ", path_model::max_paths, " delays, not ",
            paths.delays.size());
    require(paths.powers.size() == paths.delays.size(), "there are ", paths.delays.size(),
            " delays but ", paths.powers.size(), " powers");
    for (std::size_t path = 0; path < paths.delays.size(); ++path) {
        require(paths.delays[path] >= 0 && paths.delays[path] <= path_model::max_delay,
                "delays must be from 0 to ", path_model::max_delay, " samples, not ",
                paths.delays[path]);
        require(paths.powers[path] >= 0, "powers are linear, not dB, so none can be ",
                paths.powers[path]);
    }
    return normalized(std::move(paths));
}

} // namespace

std::vector<std::string> path_model::names()
{
    return { "none", "sparse", "dense", "vehicular-a", "vehicular-b", "epa",   "eva",
             "etu",  "tdl-a",  "tdl-b", "tdl-c",       "underwater",  "custom" };
}

std::string path_model::canonical_name(const std::string& name)
{
    static const std::map<std::string, std::string> aliases{ { "awgn", "none" },
                                                             { "veha", "vehicular-a" },
                                                             { "vehb", "vehicular-b" } };
    if (const auto alias = aliases.find(folded(name)); alias != aliases.end()) {
        return alias->second;
    }
    std::string known;
    for (const auto& candidate : names()) {
        if (folded(candidate) == folded(name)) {
            return candidate;
        }
        known += (known.empty() ? "" : ", ") + candidate;
    }
    refuse("unknown channel model '", name, "'; choose from ", known);
}

path_model::path_model(const channel_settings& settings, double sample_rate, int prefix)
    : d_name(canonical_name(settings.model)),
      d_prefix(prefix)
{
    require(sample_rate > 0 && std::isfinite(sample_rate),
            "sample_rate must be positive and finite, not ", sample_rate);
    require(prefix >= 0 && prefix <= max_delay, "the prefix must be from 0 to ", max_delay,
            " samples, not ", prefix);
    require(settings.delay_spread >= 0 && std::isfinite(settings.delay_spread),
            "delay_spread must be finite and not negative, not ", settings.delay_spread);
    if (d_name == "custom") {
        d_fixed = checked({ settings.delays, settings.powers });
        return;
    }
    require(settings.delays.empty() && settings.powers.empty(),
            "delays and powers belong to the model 'custom', not to '", d_name, "'");
    if (const auto model = standard_models().find(d_name); model != standard_models().end()) {
        d_fixed = checked(sampled(model->second, sample_rate, settings.delay_spread));
    }
}

double path_model::longest_delay() const
{
    return is_random() ? d_prefix : *std::max_element(d_fixed.delays.begin(), d_fixed.delays.end());
}

delay_profile path_model::draw(std::mt19937_64& random) const
{
    if (!is_random()) {
        return d_fixed;
    }
    const auto& model = random_models().at(d_name);
    std::vector<double> places(model.paths);
    if (model.mean_extra_paths > 0) {
        places.resize(model.paths + std::poisson_distribution<>(model.mean_extra_paths)(random));
    }
    for (auto& place : places) {
        place = std::uniform_real_distribution<>()(random);
    }
    std::sort(places.begin(), places.end());

    delay_profile paths;
    for (const double place : places) {
        paths.delays.push_back(place * model.span * d_prefix);
        paths.powers.push_back(std::exp(-model.decay * place));
    }
    return normalized(std::move(paths));
}

} // namespace gr::sparse_ofdm::dsp
