// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/estimation/pilot_layout.h"

#include "dsp/support/fft.h"

#include <cmath>
#include <map>

namespace gr::sparse_ofdm::dsp {
namespace {

using cell_list = std::vector<pilot_cell>;

//! Shares of the prefix. Pilots that reach this far make a snapshot at once; those that reach
//! half as far do if merging symbols brings nothing better.
constexpr double full_reach = 0.9;
constexpr double least_reach = 0.45;
constexpr std::size_t most_merged_symbols = 8;

std::vector<int> carriers_of(const cell_list& cells)
{
    std::vector<int> carriers;
    for (const auto& cell : cells) {
        carriers.push_back(cell.carrier);
    }
    return carriers;
}

//! Adds the cells on carriers that \p cells lacks, and sorts them.
void merge_into(cell_list& cells, const cell_list& more)
{
    cells.insert(cells.end(), more.begin(), more.end());
    std::stable_sort(cells.begin(), cells.end(),
                     [](const auto& a, const auto& b) { return a.carrier < b.carrier; });
    cells.erase(std::unique(cells.begin(), cells.end(),
                            [](const auto& a, const auto& b) { return a.carrier == b.carrier; }),
                cells.end());
}

cell_list usable_pilots(const carrier_grid& grid, std::size_t symbol)
{
    constexpr float weakest = 1e-12F; // a pilot of value zero marks an empty cell
    cell_list listed;
    for (std::size_t index = 0; index < grid.pilots_of(symbol).size(); ++index) {
        const cfloat value = grid.pilot_values_of(symbol)[index];
        if (std::norm(value) > weakest) {
            listed.push_back({ grid.pilots_of(symbol)[index], symbol, value, 1.0F / value });
        }
    }
    cell_list sorted;
    merge_into(sorted, listed);
    return sorted;
}

//! Finds the first grating lobe of a set of carriers.
class reach_meter
{
public:
    explicit reach_meter(const carrier_grid& grid)
        : d_band(grid.highest_carrier() - grid.lowest_carrier()),
          d_fft(oversampling * grid.fft_len(), fft_direction::forward),
          d_pattern(d_fft.size()),
          d_lobes(d_fft.size())
    {
    }

    double reach(const std::vector<int>& carriers)
    {
        const auto [entry, is_new] = d_known.try_emplace(carriers);
        if (is_new) {
            entry->second = measure(carriers);
        }
        return entry->second;
    }

    //! The same, but zero for cells that leave much of the band unseen.
    double reach_over_band(const cell_list& cells)
    {
        const bool covers =
            !cells.empty() && 2 * (cells.back().carrier - cells.front().carrier) > d_band;
        return covers ? reach(carriers_of(cells)) : 0;
    }

private:
    static constexpr std::size_t oversampling = 4;
    static constexpr float grating_level = 0.75F;

    double measure(const std::vector<int>& carriers)
    {
        std::fill(d_pattern.begin(), d_pattern.end(), cfloat{});
        for (const int carrier : carriers) {
            d_pattern[carrier - carriers.front()] = 1;
        }
        d_fft(d_pattern.data(), d_lobes.data());
        const float level = std::norm(grating_level * d_lobes[0]);
        const auto is_high = [level](cfloat lobe) { return std::norm(lobe) >= level; };
        const auto main_lobe_end = std::find_if_not(d_lobes.begin(), d_lobes.end(), is_high);
        const auto grating = std::find_if(main_lobe_end, d_lobes.end(), is_high);
        return static_cast<double>(grating - d_lobes.begin()) / oversampling;
    }

    int d_band;
    fft d_fft;
    aligned_vector<cfloat> d_pattern;
    aligned_vector<cfloat> d_lobes;
    std::map<std::vector<int>, double> d_known;
};

void add_snapshot(std::vector<pilot_group>& groups, const cell_list& cells, reach_meter& meter)
{
    snapshot look{ cells, {}, 0 };
    double inverse_energy = 0;
    for (const auto& cell : cells) {
        inverse_energy += 1 / std::norm(cdouble(cell.value));
        if (std::find(look.symbols.begin(), look.symbols.end(), cell.symbol) ==
            look.symbols.end()) {
            look.symbols.push_back(cell.symbol);
        }
    }
    look.pilot_energy = static_cast<double>(cells.size()) / inverse_energy;

    const auto carriers = carriers_of(cells);
    auto group = std::find_if(groups.begin(), groups.end(),
                              [&](const auto& other) { return other.carriers == carriers; });
    if (group == groups.end()) {
        group = groups.insert(group, { carriers, {}, meter.reach(carriers) });
    }
    group->snapshots.push_back(std::move(look));
}

//! The fewest symbols from \p first on whose pilots together reach \p wanted, or 0 if none do.
std::size_t merge_run(const std::vector<cell_list>& pilots,
                      std::size_t first,
                      double wanted,
                      reach_meter& meter,
                      cell_list& merged)
{
    const std::size_t end = std::min(pilots.size(), first + most_merged_symbols);
    for (std::size_t symbol = first; symbol < end; ++symbol) {
        if (symbol > first && meter.reach_over_band(pilots[symbol]) >= wanted) {
            break;
        }
        merge_into(merged, pilots[symbol]);
        if (meter.reach_over_band(merged) >= wanted) {
            return symbol - first + 1;
        }
    }
    return 0;
}

std::size_t pilot_count(const pilot_group& group)
{
    return group.carriers.size() * group.snapshots.size();
}

//! A small group, such as a preamble, costs the search as much as the main one and adds little.
std::size_t count_searched(const std::vector<pilot_group>& groups, double prefix)
{
    std::size_t total = 0;
    for (const auto& group : groups) {
        total += pilot_count(group);
    }
    const bool main_suffices = groups[0].reach > prefix && 2 * pilot_count(groups[0]) > total &&
                               groups[0].snapshots.size() > 1;
    return main_suffices ? 1 : groups.size();
}

//! The prefix and a margin on each side, as far as \p reach leaves the delays unambiguous.
delay_window window_for(double prefix, double resolution, double reach)
{
    const double margin = std::max(2 * resolution, prefix / 4);
    const double length = std::min(prefix + 2 * margin, reach);
    const double lead = std::max((length - prefix) / 2, std::min(resolution, length / 2) / 4);
    return { -lead, length - lead, std::min(prefix, length - lead), resolution };
}

} // namespace

pilot_layout::pilot_layout(const carrier_grid& grid, const std::vector<bool>& lost)
{
    std::vector<cell_list> pilots(lost.size());
    double prefix = 0;
    for (std::size_t symbol = 0; symbol < lost.size(); ++symbol) {
        pilots[symbol] = lost[symbol] ? cell_list{} : usable_pilots(grid, symbol);
        prefix = std::max<double>(prefix, grid.prefix(symbol));
    }

    reach_meter meter(grid);
    for (std::size_t symbol = 0; symbol < pilots.size(); ++symbol) {
        if (pilots[symbol].empty()) {
            continue;
        }
        cell_list merged;
        if (const auto run = merge_run(pilots, symbol, full_reach * prefix, meter, merged);
            run > 0) {
            add_snapshot(groups, merged, meter);
            symbol += run - 1;
        } else if (meter.reach_over_band(pilots[symbol]) >= least_reach * prefix) {
            add_snapshot(groups, pilots[symbol], meter);
        } else {
            phase_references.push_back(pilots[symbol]);
        }
    }
    if (groups.empty()) { // poor snapshots are better than none
        for (const auto& cells : std::exchange(phase_references, {})) {
            add_snapshot(groups, cells, meter);
        }
    }
    if (groups.empty()) {
        return;
    }

    std::stable_sort(groups.begin(), groups.end(),
                     [](const auto& a, const auto& b) { return pilot_count(a) > pilot_count(b); });
    searched_groups = count_searched(groups, prefix);
    double reach = 0;
    for (std::size_t index = 0; index < searched_groups; ++index) {
        reach = std::max(reach, groups[index].reach);
    }
    const double band = grid.highest_carrier() - grid.lowest_carrier() + 1;
    window = window_for(prefix, grid.fft_len() / band, reach);
}

} // namespace gr::sparse_ofdm::dsp
