// Start-up: open the tables, and bind each property to a variable and each input to its source.
// Nothing here needs ASPECT. Every fault is a std::runtime_error that names the parameter to mend.
//
// SPDX-License-Identifier: MIT
#ifndef ICETABLES_ASPECT_BINDING_H
#define ICETABLES_ASPECT_BINDING_H

#include <icetables.h>

#include <array>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

namespace icetables_aspect {

enum Property {
    VISCOSITY, DENSITY, EXPANSIVITY, SPECIFIC_HEAT, CONDUCTIVITY, COMPRESSIBILITY, HEATING,
    N_PROPERTIES
};

// A property's entry in ASPECT's input file.
struct PropertyEntry {
    const char *name, *units, *default_text;
    bool must_be_positive;
};

inline constexpr PropertyEntry PROPERTY_ENTRIES[N_PROPERTIES] = {
    {"Viscosity", "Pa s", "ice_viscosity", true},
    {"Density", "kg/m^3", "ice_density", true},
    {"Thermal expansivity", "1/K", "ice_thermal_expansivity", false},
    {"Specific heat", "J/(kg K)", "ice_heat_capacity", true},
    {"Thermal conductivity", "W/(m K)", "ice_thermal_conductivity", false},
    {"Compressibility", "1/Pa", "0", false},
    {"Heating", "W/m^3", "0", false},
};

struct Error : std::runtime_error {
    explicit Error(const std::string &message) : std::runtime_error("icetables: " + message) {}
};

struct Table {
    std::string path;
    std::shared_ptr<icetables_table> handle;

    // Empty if there is none. With `variable` empty, it is the table's own.
    std::string attribute(const std::string &variable, const char *key) const;
};

// Where the values of an input come from.
struct Input {
    enum Kind { TEMPERATURE, PRESSURE, STRAIN_RATE, CONSTANT, FIELD };
    std::string name;
    Kind kind;
    double constant = 0;
    size_t field = 0;
};

// Where the values of a property come from: a variable, or with no table a constant.
struct Source {
    const Table *table = nullptr;
    std::string variable;
    std::vector<size_t> inputs;  // among Binding::inputs
    double constant = 0;

    bool is_zero() const { return !table && constant == 0; }
};

// The parameters, as the user wrote them.
struct Parameters {
    std::string tables;                                // "a.lut, b.lut"
    std::array<std::string, N_PROPERTIES> properties;  // each a variable or a number
    std::string inputs;                                // "grain_size: 1e-3, dust_fraction: dust"
    std::vector<std::string> fields;                   // the host's compositional fields
};

class Binding {
  public:
    explicit Binding(const Parameters &parameters);
    Binding(const Binding &) = delete;  // Sources point into `tables`.

    // Whether a property changes with an input of this kind.
    bool depends(Property property, Input::Kind kind) const;

    // What was bound to what, with the errors and warnings that the tables state.
    std::string describe() const;

    std::vector<Table> tables;
    std::vector<Input> inputs;
    std::array<Source, N_PROPERTIES> sources;

  private:
    Source source_of(const PropertyEntry &entry, const std::string &text) const;
    std::vector<size_t> inputs_of(const Table &table, const std::string &variable) const;
    void check_given(size_t input) const;
};

// A property's variable, found for these inputs in this order.
icetables_variable find(const Source &source, const std::string &inputs);

// A number as messages show it.
std::string formatted(double value);

}  // namespace icetables_aspect

#endif
