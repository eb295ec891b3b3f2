// SPDX-License-Identifier: MIT
#include "lookup.h"

#include <algorithm>

namespace icetables_aspect {
namespace {

// An input's value at each point. Those that the host has in no array are written to `buffer`.
const double *column_of(const Input &input, const Points &points, double *buffer) {
    switch (input.kind) {
    case Input::TEMPERATURE: return points.temperature;
    case Input::PRESSURE: return points.pressure;
    case Input::STRAIN_RATE: return points.strain_rate;
    case Input::CONSTANT: std::fill_n(buffer, points.count, input.constant); break;
    case Input::FIELD:
        for (size_t i = 0; i < points.count; i++) buffer[i] = points.composition[i][input.field];
    }
    return buffer;
}

double *derivative_by(const Input &input, const Results &results) {
    if (input.kind == Input::PRESSURE) return results.viscosity_by_pressure;
    return input.kind == Input::STRAIN_RATE ? results.viscosity_by_strain_rate : nullptr;
}

}  // namespace

Lookup::Lookup(const Binding &binding, const std::vector<Property> &properties, bool clamp)
    : binding(binding), clamp(clamp) {
    for (const Property property : properties)
        if (!binding.sources[property].table) constants.push_back(property);

    for (const Table &table : binding.tables) {
        Call call{&table, {}, {}, {}};
        std::string names;
        for (const Property property : properties) {
            if (binding.sources[property].table != &table) continue;
            call.properties.push_back(property);
            for (const size_t index : binding.sources[property].inputs) {
                const Input *input = &binding.inputs[index];
                if (std::count(call.inputs.begin(), call.inputs.end(), input)) continue;
                call.inputs.push_back(input);
                names += input->name + " ";
            }
        }
        for (const Property property : call.properties)
            call.variables.push_back(find(binding.sources[property], names));
        if (!call.variables.empty()) calls.push_back(call);
    }
}

void Lookup::operator()(const Points &points, const Results &results,
                        std::vector<int> &causes) const {
    causes.assign(points.count, NOT_CLAMPED);
    if (!points.count) return;
    for (const Property property : constants)
        std::fill_n(results.values[property], points.count, binding.sources[property].constant);
    for (double *derivative : {results.viscosity_by_pressure, results.viscosity_by_strain_rate})
        if (derivative) std::fill_n(derivative, points.count, 0.0);
    for (const Call &call : calls) look_up(call, points, results, causes.data());
}

void Lookup::look_up(const Call &call, const Points &points, const Results &results,
                     int *causes) const {
    const size_t count = points.count, inputs = call.inputs.size();
    const size_t variables = call.variables.size();
    thread_local std::vector<double> column_buffer;
    thread_local std::vector<int> status_buffer;
    column_buffer.resize(ICETABLES_MAX_INPUTS * count);
    status_buffer.resize(N_PROPERTIES * count);

    Columns columns{};
    for (size_t k = 0; k < inputs; k++)
        columns[k] = column_of(*call.inputs[k], points, &column_buffer[k * count]);

    double *values[N_PROPERTIES], *gradients[N_PROPERTIES * ICETABLES_MAX_INPUTS] = {};
    int *statuses[N_PROPERTIES];
    bool differentiate = false;
    for (size_t v = 0; v < variables; v++) {
        values[v] = results.values[call.properties[v]];
        statuses[v] = &status_buffer[v * count];
        if (call.properties[v] != VISCOSITY || !results.viscosity_by_pressure) continue;
        differentiate = true;
        for (size_t k = 0; k < inputs; k++)
            gradients[v * inputs + k] = derivative_by(*call.inputs[k], results);
    }

    // The engine does not say whether it clamped, so the first try is without clamping.
    const int status =
        icetables_lookup_several_array(call.variables.data(), variables, count, columns.data(), 0,
                                       values, differentiate ? gradients : nullptr, statuses);
    if (status == ICETABLES_OK) return;
    for (size_t v = 0; v < variables; v++)
        for (size_t i = 0; i < count; i++) {
            if (statuses[v][i] == ICETABLES_OK) continue;
            const int cause = clamp_or_stop(call, v, columns, i, values[v], &gradients[v * inputs]);
            causes[i] = std::max(causes[i], cause);
        }
}

// Clamp a state that was refused and return the cause, or else stop.
int Lookup::clamp_or_stop(const Call &call, size_t v, const Columns &columns, size_t point,
                          double *values, double *const *gradient) const {
    const icetables_variable *variable = &call.variables[v];
    const size_t inputs = call.inputs.size();
    double state[ICETABLES_MAX_INPUTS] = {}, slopes[ICETABLES_MAX_INPUTS];
    for (size_t k = 0; k < inputs; k++) state[k] = columns[k][point];
    const bool differentiate =
        std::any_of(gradient, gradient + inputs, [](const double *row) { return row != nullptr; });

    const int status = icetables_lookup(variable, state, ICETABLES_CLAMP, &values[point],
                                        differentiate ? slopes : nullptr);
    if (status || !clamp) {
        char reason[512];
        icetables_explain(variable, state, clamp ? ICETABLES_CLAMP : 0, reason, sizeof reason);
        std::string message = binding.sources[call.properties[v]].variable + " of " +
                              call.table->path + " has no value at";
        for (size_t k = 0; k < inputs; k++)
            message += (k ? ", " : " ") + call.inputs[k]->name + " = " + formatted(state[k]);
        throw Error(message + ". " + reason +
                    (status ? " Clamping cannot mend that."
                            : " To take the nearest valid state, set \"Invalid states = clamp\"."));
    }

    int cause = MELTED;
    for (size_t k = 0; k < inputs; k++) {
        if (gradient[k]) gradient[k][point] = slopes[k];
        double low, high;
        const char *name = call.inputs[k]->name.c_str();
        const bool has_range = icetables_range(variable, name, &low, &high) == ICETABLES_OK;
        const int index = int(call.inputs[k] - binding.inputs.data());
        if (has_range && (state[k] < low || state[k] > high)) cause = std::max(cause, index);
    }
    return cause;
}

}  // namespace icetables_aspect
