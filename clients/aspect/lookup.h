// Look up some properties at a cell's points, with one call of the engine for each table.
//
// SPDX-License-Identifier: MIT
#ifndef ICETABLES_ASPECT_LOOKUP_H
#define ICETABLES_ASPECT_LOOKUP_H

#include "binding.h"

namespace icetables_aspect {

// The host's state at `count` points.
struct Points {
    size_t count = 0;
    const double *temperature = nullptr, *pressure = nullptr;
    const double *strain_rate = nullptr;  // the second invariant, sqrt(e':e' / 2)
    const std::vector<double> *composition = nullptr;  // [point][field]
};

// Where the results go, each with room for every point.
struct Results {
    std::array<double *, N_PROPERTIES> values{};
    double *viscosity_by_pressure = nullptr, *viscosity_by_strain_rate = nullptr;  // both or none
};

class Lookup {
  public:
    // Why a state was clamped: the index of an input that was out of range, or one of these.
    static constexpr int NOT_CLAMPED = -2, MELTED = -1;

    Lookup(const Binding &binding, const std::vector<Property> &properties, bool clamp);

    // `causes` gets an entry for each point. A state with no value is an Error.
    void operator()(const Points &points, const Results &results, std::vector<int> &causes) const;

  private:
    // The variables that one table supplies, found for all the inputs that any of them takes.
    struct Call {
        const Table *table;
        std::vector<const Input *> inputs;
        std::vector<Property> properties;
        std::vector<icetables_variable> variables;
    };
    using Columns = std::array<const double *, ICETABLES_MAX_INPUTS>;

    void look_up(const Call &call, const Points &points, const Results &results, int *causes) const;
    int clamp_or_stop(const Call &call, size_t variable, const Columns &columns, size_t point,
                      double *values, double *const *gradient) const;

    const Binding &binding;
    bool clamp;
    std::vector<Call> calls;
    std::vector<Property> constants;
};

}  // namespace icetables_aspect

#endif
