// The material, as a Stokes solver wants it: bounded strain rates and viscosities, and a count of
// what was clamped. Any number of threads may evaluate it. Nothing here needs ASPECT.
//
// SPDX-License-Identifier: MIT
#ifndef ICETABLES_ASPECT_MATERIAL_H
#define ICETABLES_ASPECT_MATERIAL_H

#include <mutex>

#include "lookup.h"

namespace icetables_aspect {

struct Settings {
    bool clamp = false;
    double minimum_viscosity = 1e10, maximum_viscosity = 1e25;
    double minimum_strain_rate = 1e-20, reference_strain_rate = 1e-15;
};

enum class Request {
    THERMAL,     // all but viscosity and heating; needs no strain rate
    FLOW,        // those and viscosity
    EVERYTHING,  // those and heating
    HEATING      // that alone
};

struct Context {
    bool first_step = false;  // when a strain rate of zero means that there is no velocity yet
    bool counted = true;      // false for points that another process counts
};

// Counts are doubles in one vector, which processes can sum.
class Tally {
  public:
    // FIRST_INPUT + i counts the states clamped because input i was out of range.
    enum Entry { STATES, VISCOSITIES, AT_MINIMUM, AT_MAXIMUM, MELTED, FIRST_INPUT };

    explicit Tally(const Binding &binding) : counts(FIRST_INPUT + binding.inputs.size()) {}
    double clamped() const;
    std::string describe(const Binding &binding) const;

    std::vector<double> counts;
};

class Material {
  public:
    Material(const Parameters &parameters, const Settings &settings);

    void evaluate(Request request, Points points, const Results &results,
                  Context context = {}) const;

    // The counts since the last call.
    Tally take_tally() const;

    std::string describe() const;

    const Binding binding;

  private:
    void bound_viscosities(size_t count, const Results &results) const;
    void add_to_tally(const std::vector<int> &causes, const double *viscosities) const;

    const Settings settings;
    const std::array<Lookup, 4> lookups;  // by Request
    mutable Tally tally;
    mutable std::mutex tally_lock;
};

}  // namespace icetables_aspect

#endif
