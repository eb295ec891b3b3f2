// SPDX-License-Identifier: MIT
#include "material.h"

#include <algorithm>
#include <numeric>
#include <utility>

namespace icetables_aspect {

static std::vector<Property> thermal_and(std::vector<Property> more) {
    more.insert(more.end(), {DENSITY, EXPANSIVITY, SPECIFIC_HEAT, CONDUCTIVITY, COMPRESSIBILITY});
    return more;
}

double Tally::clamped() const {
    return std::accumulate(counts.begin() + MELTED, counts.end(), 0.0);
}

std::string Tally::describe(const Binding &binding) const {
    const auto as_integer = [](double count) {
        return std::to_string(static_cast<long long>(count));
    };
    std::string causes;
    for (size_t entry = MELTED; entry < counts.size(); entry++) {
        if (counts[entry] == 0) continue;
        causes += (causes.empty() ? "" : ", ") + as_integer(counts[entry]) +
                  (entry == MELTED ? " past melting"
                                   : " by " + binding.inputs[entry - FIRST_INPUT].name);
    }
    return as_integer(clamped()) + " of " + as_integer(counts[STATES]) +
           (causes.empty() ? "" : " (" + causes + ")");
}

Material::Material(const Parameters &parameters, const Settings &settings)
    : binding(parameters), settings(settings),
      lookups{{{binding, thermal_and({}), settings.clamp},
               {binding, thermal_and({VISCOSITY}), settings.clamp},
               {binding, thermal_and({VISCOSITY, HEATING}), settings.clamp},
               {binding, {HEATING}, settings.clamp}}},
      tally(binding) {
    if (settings.minimum_viscosity > settings.maximum_viscosity)
        throw Error("\"Minimum viscosity\" is " + formatted(settings.minimum_viscosity) +
                    ", which is above \"Maximum viscosity\", " +
                    formatted(settings.maximum_viscosity) + ".");
}

void Material::evaluate(Request request, Points points, const Results &results,
                        Context context) const {
    thread_local std::vector<double> rates;
    thread_local std::vector<int> causes;
    const double *const host_rates = points.strain_rate;
    if (request != Request::THERMAL) {
        rates.assign(host_rates, host_rates + points.count);
        for (double &rate : rates) {
            const bool no_velocity_yet = context.first_step && rate == 0;
            rate = no_velocity_yet ? settings.reference_strain_rate
                                   : std::max(rate, settings.minimum_strain_rate);
        }
        points.strain_rate = rates.data();
    }

    lookups[size_t(request)](points, results, causes);

    const bool wants_viscosity = request == Request::FLOW || request == Request::EVERYTHING;
    if (wants_viscosity) bound_viscosities(points.count, results);
    if (wants_viscosity && results.viscosity_by_strain_rate)
        for (size_t i = 0; i < points.count; i++)
            if (rates[i] != host_rates[i]) results.viscosity_by_strain_rate[i] = 0;
    if (context.counted)
        add_to_tally(causes, wants_viscosity ? results.values[VISCOSITY] : nullptr);
}

void Material::bound_viscosities(size_t count, const Results &results) const {
    for (size_t i = 0; i < count; i++) {
        double &viscosity = results.values[VISCOSITY][i];
        const double unbounded = viscosity;
        viscosity = std::clamp(unbounded, settings.minimum_viscosity, settings.maximum_viscosity);
        if (viscosity != unbounded && results.viscosity_by_pressure)
            results.viscosity_by_pressure[i] = results.viscosity_by_strain_rate[i] = 0;
    }
}

void Material::add_to_tally(const std::vector<int> &causes, const double *viscosities) const {
    const std::lock_guard<std::mutex> lock(tally_lock);
    std::vector<double> &counts = tally.counts;
    counts[Tally::STATES] += causes.size();
    for (const int cause : causes)
        if (cause != Lookup::NOT_CLAMPED)
            counts[cause == Lookup::MELTED ? Tally::MELTED : Tally::FIRST_INPUT + cause]++;
    if (!viscosities) return;
    const double *const end = viscosities + causes.size();
    counts[Tally::VISCOSITIES] += causes.size();
    counts[Tally::AT_MINIMUM] += std::count(viscosities, end, settings.minimum_viscosity);
    counts[Tally::AT_MAXIMUM] += std::count(viscosities, end, settings.maximum_viscosity);
}

Tally Material::take_tally() const {
    const std::lock_guard<std::mutex> lock(tally_lock);
    return std::exchange(tally, Tally(binding));
}

std::string Material::describe() const {
    std::string text = binding.describe();
    if (binding.sources[HEATING].table)
        text += "   The heating is that of the table's own viscosity. It does not follow the\n"
                "   bounds on viscosity, nor another choice of \"Viscosity\".\n";
    return text;
}

}  // namespace icetables_aspect
