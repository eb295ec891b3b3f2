// SPDX-License-Identifier: MIT
#include "binding.h"

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <optional>
#include <set>
#include <sstream>

namespace icetables_aspect {
namespace {

std::string trimmed(const std::string &text) {
    const size_t first = text.find_first_not_of(" \t");
    if (first == std::string::npos) return "";
    return text.substr(first, text.find_last_not_of(" \t") - first + 1);
}

std::vector<std::string> split(const std::string &text, char separator) {
    std::vector<std::string> parts;
    std::istringstream stream(text);
    for (std::string part; std::getline(stream, part, separator);)
        if (!trimmed(part).empty()) parts.push_back(trimmed(part));
    return parts;
}

std::optional<double> number_in(const std::string &text) {
    char *end;
    const double value = std::strtod(text.c_str(), &end);
    if (text.empty() || *end || !std::isfinite(value)) return std::nullopt;
    return value;
}

template <typename Item> bool has(const std::vector<Item> &items, const Item &item) {
    return std::find(items.begin(), items.end(), item) != items.end();
}

size_t index_of(const std::vector<Input> &inputs, const std::string &name) {
    const auto named = [&](const Input &input) { return input.name == name; };
    return std::find_if(inputs.begin(), inputs.end(), named) - inputs.begin();
}

Table open_table(const std::string &path) {
    icetables_table *table;
    if (const int status = icetables_open(path.c_str(), &table))
        throw Error("\"Tables\" names " + path + ". " + icetables_message(status));
    return {path, {table, icetables_close}};
}

Input given_input(const std::string &item, const std::vector<std::string> &fields) {
    const std::vector<std::string> sides = split(item, ':');
    if (sides.size() != 2)
        throw Error("\"Inputs\" has \"" + item + "\". Write each entry as NAME: NUMBER or " +
                    "NAME: FIELD, as in \"grain_size: 1e-3\".");
    if (const auto constant = number_in(sides[1])) return {sides[0], Input::CONSTANT, *constant};
    const size_t field = std::find(fields.begin(), fields.end(), sides[1]) - fields.begin();
    if (field < fields.size()) return {sides[0], Input::FIELD, 0, field};
    std::string listed;
    for (const std::string &name : fields) listed += " " + name;
    throw Error("\"Inputs\" gives " + sides[0] + " as \"" + sides[1] + "\", which is neither a " +
                "number in SI nor a compositional field. " +
                (fields.empty() ? "The model has no fields." : "The fields are:" + listed + "."));
}

void check_meaning(const PropertyEntry &entry, const Table &table,
                   const std::string &variable) {
    const std::string about = "\"" + std::string(entry.name) + "\" names " + variable;
    const std::string units = table.attribute(variable, "units");
    if (units != entry.units)
        throw Error(about + ", which is in \"" + units + "\". Name a variable in \"" +
                    entry.units + "\".");
    if (table.attribute(variable, "quantity") == "ice_linear_expansivity")
        throw Error(about + ", a linear expansivity. Name the volume's, ice_thermal_expansivity.");
}

// The range that a variable takes of an input, whose two ends are equal if its table fixes it.
std::optional<std::pair<double, double>> range_of(const Source &source, const std::string &input) {
    if (!source.table) return std::nullopt;
    const auto variable = find(source, source.table->attribute(source.variable, "inputs"));
    double low, high;
    if (icetables_range(&variable, input.c_str(), &low, &high)) return std::nullopt;
    return std::pair(low, high);
}

}  // namespace

std::string formatted(double value) {
    std::ostringstream text;
    text.precision(9);
    text << value;
    return text.str();
}

icetables_variable find(const Source &source, const std::string &inputs) {
    icetables_variable variable;
    if (const int status = icetables_find(source.table->handle.get(), source.variable.c_str(),
                                          inputs.c_str(), &variable))
        throw Error(source.variable + " of " + source.table->path + ": " +
                    icetables_message(status));
    return variable;
}

std::string Table::attribute(const std::string &variable, const char *key) const {
    const char *text =
        icetables_attribute(handle.get(), variable.empty() ? nullptr : variable.c_str(), key);
    return text ? text : "";
}

Binding::Binding(const Parameters &parameters)
    : inputs{{"temperature", Input::TEMPERATURE},
             {"pressure", Input::PRESSURE},
             {"strain_rate", Input::STRAIN_RATE}} {
    for (const std::string &path : split(parameters.tables, ','))
        tables.push_back(open_table(path));
    if (tables.empty())
        throw Error("\"Tables\" names no file. Write one with `icetables export --format lut`.");

    const size_t from_host = inputs.size();
    for (const std::string &item : split(parameters.inputs, ',')) {
        const Input input = given_input(item, parameters.fields);
        const size_t earlier = index_of(inputs, input.name);
        if (earlier < from_host)
            throw Error("\"Inputs\" gives " + input.name + ", but ASPECT supplies that.");
        if (earlier < inputs.size()) throw Error("\"Inputs\" gives " + input.name + " twice.");
        inputs.push_back(input);
    }

    for (int property = 0; property < N_PROPERTIES; property++) {
        const PropertyEntry &entry = PROPERTY_ENTRIES[property];
        sources[property] = source_of(entry, trimmed(parameters.properties[property]));
        if (property != VISCOSITY && property != HEATING &&
            depends(Property(property), Input::STRAIN_RATE))
            throw Error("\"" + std::string(entry.name) + "\" names a variable of " +
                        "strain_rate, which ASPECT supplies only for viscosity and heating.");
    }
    for (size_t input = from_host; input < inputs.size(); input++) check_given(input);
}

Source Binding::source_of(const PropertyEntry &entry, const std::string &text) const {
    const std::string about = "\"" + std::string(entry.name) + "\"";
    if (const auto constant = number_in(text)) {
        if (entry.must_be_positive && *constant <= 0)
            throw Error(about + " is " + text + ", but must be positive.");
        return {nullptr, "", {}, *constant};
    }
    std::string offered;
    for (const Table &table : tables) {
        const std::string variables = table.attribute("", "variables");
        if (has(split(variables, ' '), text)) {
            check_meaning(entry, table, text);
            return {&table, text, inputs_of(table, text)};
        }
        offered += " " + table.path + " has: " + variables + ".";
    }
    throw Error(about + " is \"" + text + "\", which is neither a number nor a variable." +
                offered);
}

std::vector<size_t> Binding::inputs_of(const Table &table, const std::string &variable) const {
    std::vector<size_t> found;
    for (const std::string &name : split(table.attribute(variable, "inputs"), ' ')) {
        found.push_back(index_of(inputs, name));
        if (found.back() < inputs.size()) continue;
        const std::string cure =
            name == "stress" ? "ASPECT supplies the strain rate, so use a table by strain_rate, "
                               "such as ice-shell-rate."
                             : "Add \"" + name + ": NUMBER\" or \"" + name + ": FIELD\" to it.";
        throw Error(variable + " of " + table.path + " needs " + name +
                    ", which \"Inputs\" does not give. " + cure);
    }
    return found;
}

// A constant out of range is refused even when clamping: it is most likely in the wrong units.
void Binding::check_given(size_t index) const {
    const Input &input = inputs[index];
    bool used = false;
    for (const Source &source : sources) {
        const auto range = range_of(source, input.name);
        if (!range) continue;
        used = true;
        const auto [low, high] = *range;
        const bool within = input.kind == Input::CONSTANT &&
                            input.constant >= low - 1e-9 * std::abs(low) &&
                            input.constant <= high + 1e-9 * std::abs(high);
        if (within) continue;
        if (!has(source.inputs, index))
            throw Error("\"Inputs\" gives " + input.name + ", but " + source.table->path +
                        " holds it at " + formatted(low) +
                        ". Leave it out, or build another table.");
        if (input.kind == Input::CONSTANT)
            throw Error("\"Inputs\" gives " + input.name + " as " + formatted(input.constant) +
                        ", but " + source.variable + " needs it to be " + formatted(low) + " to " +
                        formatted(high) + ". Values are SI.");
    }
    if (!used)
        throw Error("\"Inputs\" gives " + input.name + ", which none of the variables takes. " +
                    "Check its spelling, or leave it out.");
}

bool Binding::depends(Property property, Input::Kind kind) const {
    const std::vector<size_t> &taken = sources[property].inputs;
    return std::any_of(taken.begin(), taken.end(),
                       [&](size_t input) { return inputs[input].kind == kind; });
}

std::string Binding::describe() const {
    std::string text;
    std::set<std::string> fixed_inputs;
    for (int property = 0; property < N_PROPERTIES; property++) {
        const Source &source = sources[property];
        text += "   " + std::string(PROPERTY_ENTRIES[property].name) + ": ";
        if (!source.table) {
            text += formatted(source.constant) + " " + PROPERTY_ENTRIES[property].units + "\n";
            continue;
        }
        const Table &table = *source.table;
        text += source.variable + "(" + table.attribute(source.variable, "inputs") + ") of " +
                table.path;
        if (const auto error = number_in(table.attribute(source.variable, "max_error")))
            text += ", within " + formatted(*error);
        text += "\n";
        for (size_t input = 0; input < inputs.size(); input++) {
            const auto range = range_of(source, inputs[input].name);
            const bool fixed = range && !has(source.inputs, input);
            if (fixed)
                fixed_inputs.insert(table.path + " holds " + inputs[input].name + " at " +
                                    formatted(range->first));
        }
        for (const std::string &line : split(table.attribute(source.variable, "warning"), '\n'))
            text += "      Warning: " + line + "\n";
    }
    for (const std::string &line : fixed_inputs) text += "   " + line + ".\n";
    return text;
}

}  // namespace icetables_aspect
