// ASPECT's side: a material model, a heating model and a postprocessor, each named "icetables".
// They share one file because ASPECT's headers are slow to compile. For ASPECT 2.5 and 3.
//
// SPDX-License-Identifier: MIT

// GCC 12 gives pages of false warnings about deal.II's TableHandler.
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#endif

#include <aspect/adiabatic_conditions/interface.h>
#include <aspect/heating_model/interface.h>
#include <aspect/material_model/interface.h>
#include <aspect/newton.h>
#include <aspect/postprocess/interface.h>
#include <aspect/simulator_access.h>
#include <aspect/utilities.h>

#include "material.h"

namespace ice = icetables_aspect;

namespace aspect {
namespace {

// The trace is shared among three directions in 2D too, which is plane strain.
template <int dim>
dealii::SymmetricTensor<2, dim> deviatoric(const dealii::SymmetricTensor<2, dim> &rate) {
    return rate - trace(rate) / 3 * dealii::unit_symmetric_tensor<dim>();
}

template <int dim> double invariant_of(const dealii::SymmetricTensor<2, dim> &rate) {
    const dealii::SymmetricTensor<2, dim> in_plane = deviatoric(rate);
    const double across = dim == 2 ? trace(rate) / 3 : 0;
    return std::sqrt((in_plane * in_plane + across * across) / 2);
}

bool lists_icetables(dealii::ParameterHandler &prm, const std::string &section,
                     const std::string &entry) {
    prm.enter_subsection(section);
    const std::vector<std::string> names = Utilities::split_string_list(prm.get(entry));
    prm.leave_subsection();
    return std::count(names.begin(), names.end(), "icetables") > 0;
}

}  // namespace

namespace MaterialModel {

// Heating that was looked up along with the viscosity, for the heating model to take.
template <int dim> struct IcetablesHeating : AdditionalMaterialOutputs<dim> {
    std::vector<double> values;
};

template <int dim> class Icetables : public Interface<dim>, public SimulatorAccess<dim> {
  public:
    static void declare_parameters(dealii::ParameterHandler &prm) {
        namespace Patterns = dealii::Patterns;
        const ice::Settings defaults;
        const auto declare_number = [&](const char *name, double value, const char *meaning) {
            prm.declare_entry(name, ice::formatted(value), Patterns::Double(0), meaning);
        };
        prm.enter_subsection("Material model");
        prm.enter_subsection("Icetables");
        prm.declare_entry("Tables", "", Patterns::Anything(),
                          "The .lut files, with commas between. A variable is taken from the "
                          "first that has it.");
        for (const ice::PropertyEntry &property : ice::PROPERTY_ENTRIES)
            prm.declare_entry(property.name, property.default_text, Patterns::Anything(),
                              std::string("A variable or a number, in ") + property.units + ".");
        prm.declare_entry("Inputs", "", Patterns::Anything(),
                          "Each input besides temperature, pressure and strain rate, as a number "
                          "in SI or a compositional field: `grain_size: 1e-3, porosity: pores'.");
        prm.declare_entry("Pressure", "adiabatic", Patterns::Selection("adiabatic|full"),
                          "Look up at the pressure of the reference profile, or of the solution.");
        prm.declare_entry("Invalid states", "stop", Patterns::Selection("stop|clamp"),
                          "What to do with a state that is out of range or past melting.");
        declare_number("Minimum viscosity", defaults.minimum_viscosity, "In Pa s.");
        declare_number("Maximum viscosity", defaults.maximum_viscosity, "In Pa s.");
        declare_number("Minimum strain rate", defaults.minimum_strain_rate,
                       "Lower strain rates are raised to this, in 1/s.");
        declare_number("Reference strain rate", defaults.reference_strain_rate,
                       "The strain rate before there is a velocity, in 1/s.");
        prm.leave_subsection();
        prm.leave_subsection();
    }

    void parse_parameters(dealii::ParameterHandler &prm) override {
        ice::Parameters parameters;
        ice::Settings settings;
        prm.enter_subsection("Material model");
        prm.enter_subsection("Icetables");
        parameters.tables = prm.get("Tables");
        for (int property = 0; property < ice::N_PROPERTIES; property++)
            parameters.properties[property] = prm.get(ice::PROPERTY_ENTRIES[property].name);
        parameters.inputs = prm.get("Inputs");
        parameters.fields = this->introspection().get_composition_names();
        full_pressure = prm.get("Pressure") == "full";
        settings.clamp = prm.get("Invalid states") == "clamp";
        settings.minimum_viscosity = prm.get_double("Minimum viscosity");
        settings.maximum_viscosity = prm.get_double("Maximum viscosity");
        settings.minimum_strain_rate = prm.get_double("Minimum strain rate");
        settings.reference_strain_rate = prm.get_double("Reference strain rate");
        prm.leave_subsection();
        prm.leave_subsection();
        material = std::make_unique<ice::Material>(parameters, settings);

        if (settings.clamp && !lists_icetables(prm, "Postprocess", "List of postprocessors"))
            throw ice::Error("clamped states would go unreported. Add icetables to \"List of "
                             "postprocessors\".");
        const bool heating_given = !material->binding.sources[ice::HEATING].is_zero();
        if (heating_given != lists_icetables(prm, "Heating model", "List of model names"))
            throw ice::Error("heating needs both \"Heating\" in the subsection \"Icetables\", and "
                             "icetables in the heating model's \"List of model names\". Only one "
                             "of them is set.");

        this->model_dependence.viscosity = dependence_of(ice::VISCOSITY);
        this->model_dependence.density = dependence_of(ice::DENSITY);
        this->model_dependence.compressibility = dependence_of(ice::COMPRESSIBILITY);
        this->model_dependence.specific_heat = dependence_of(ice::SPECIFIC_HEAT);
        this->model_dependence.thermal_conductivity = dependence_of(ice::CONDUCTIVITY);
        this->get_pcout() << "Material from icetables:\n" << material->describe() << std::endl;
    }

    bool is_compressible() const override {
        return !material->binding.sources[ice::COMPRESSIBILITY].is_zero();
    }

    void evaluate(const MaterialModelInputs<dim> &in,
                  MaterialModelOutputs<dim> &out) const override {
        const size_t count = in.n_evaluation_points();
        const bool wants_viscosity = in.requests_property(MaterialProperties::viscosity);
        ice::Results results;
        results.values[ice::VISCOSITY] = out.viscosities.data();
        results.values[ice::DENSITY] = out.densities.data();
        results.values[ice::EXPANSIVITY] = out.thermal_expansion_coefficients.data();
        results.values[ice::SPECIFIC_HEAT] = out.specific_heat.data();
        results.values[ice::CONDUCTIVITY] = out.thermal_conductivities.data();
        results.values[ice::COMPRESSIBILITY] = out.compressibilities.data();

        const auto newton = out.template get_additional_output<MaterialModelDerivatives<dim>>();
        std::vector<double> by_invariant(newton && wants_viscosity ? count : 0);
        if (!by_invariant.empty()) {
            results.viscosity_by_pressure = newton->viscosity_derivative_wrt_pressure.data();
            results.viscosity_by_strain_rate = by_invariant.data();
        }
        ice::Request request = wants_viscosity ? ice::Request::FLOW : ice::Request::THERMAL;
        if (const auto heating = out.template get_additional_output<IcetablesHeating<dim>>()) {
            heating->values.resize(wants_viscosity ? count : 0);
            results.values[ice::HEATING] = heating->values.data();
            if (wants_viscosity) request = ice::Request::EVERYTHING;
        }
        look_up(request, in, results);

        for (size_t i = 0; i < by_invariant.size(); i++) {
            const double rate = invariant_of(in.strain_rate[i]);
            newton->viscosity_derivative_wrt_strain_rate[i] =
                deviatoric(in.strain_rate[i]) * (rate > 0 ? by_invariant[i] / (2 * rate) : 0.0);
            if (!full_pressure) newton->viscosity_derivative_wrt_pressure[i] = 0;
        }
        for (size_t i = 0; i < count; i++) {
            out.entropy_derivative_pressure[i] = out.entropy_derivative_temperature[i] = 0;
            std::fill(out.reaction_terms[i].begin(), out.reaction_terms[i].end(), 0.0);
        }
    }

    void look_up(ice::Request request, const MaterialModelInputs<dim> &in,
                 const ice::Results &results) const {
        thread_local std::vector<double> pressures, rates;
        const size_t count = in.n_evaluation_points();
        pressures = in.pressure;
        // While the reference profile is being integrated, `in` holds the profile's own pressure.
        if (const auto &profile = this->get_adiabatic_conditions();
            !full_pressure && profile.is_initialized())
            for (size_t i = 0; i < count; i++) pressures[i] = profile.pressure(in.position[i]);
        rates.resize(request == ice::Request::THERMAL ? 0 : count);
        for (size_t i = 0; i < rates.size(); i++) rates[i] = invariant_of(in.strain_rate[i]);

        const ice::Points points{count, in.temperature.data(), pressures.data(), rates.data(),
                                 in.composition.data()};
        material->evaluate(request, points, results, context_of(in));
    }

    // The material model in use, for the heating model and the postprocessor.
    static const Icetables &of(const SimulatorAccess<dim> &simulator) {
        const auto *model = dynamic_cast<const Icetables *>(&simulator.get_material_model());
        if (!model)
            throw ice::Error("the heating model and the postprocessor need the material model "
                             "icetables. Choose it, or take them out of their lists.");
        return *model;
    }

    std::unique_ptr<const ice::Material> material;

  private:
    // Every process integrates the reference profile, and visits its neighbours' ghost cells.
    // Only one counts them, so that the counts do not depend on the number of processes.
    ice::Context context_of(const MaterialModelInputs<dim> &in) const {
        const bool started = this->simulator_is_past_initialization();
        const bool first_step = !started || this->get_timestep_number() == 0;
        if (in.current_cell.state() == dealii::IteratorState::valid)
            return {first_step, in.current_cell->is_locally_owned()};
        return {first_step, started || this->get_pcout().is_active()};
    }

    NonlinearDependence::Dependence dependence_of(ice::Property property) const {
        const auto on = [&](ice::Input::Kind kind) {
            return material->binding.depends(property, kind);
        };
        int flags = 0;
        if (on(ice::Input::TEMPERATURE)) flags |= NonlinearDependence::temperature;
        if (on(ice::Input::PRESSURE) && full_pressure) flags |= NonlinearDependence::pressure;
        if (on(ice::Input::STRAIN_RATE)) flags |= NonlinearDependence::strain_rate;
        if (on(ice::Input::FIELD)) flags |= NonlinearDependence::compositional_fields;
        return flags ? NonlinearDependence::Dependence(flags) : NonlinearDependence::none;
    }

    bool full_pressure = false;
};

ASPECT_REGISTER_MATERIAL_MODEL(Icetables, "icetables",
                               "Takes each property from a lookup table made by icetables.")

}  // namespace MaterialModel

namespace HeatingModel {

template <int dim> class Icetables : public Interface<dim>, public SimulatorAccess<dim> {
  public:
    void initialize() override { model = &MaterialModel::Icetables<dim>::of(*this); }

    void create_additional_material_model_outputs(
        MaterialModel::MaterialModelOutputs<dim> &material) const override {
        if (!material.template get_additional_output<Heating>())
            material.additional_outputs.push_back(std::make_unique<Heating>());
    }

    void evaluate(const MaterialModel::MaterialModelInputs<dim> &in,
                  const MaterialModel::MaterialModelOutputs<dim> &material,
                  HeatingModelOutputs &out) const override {
        const auto heating = material.template get_additional_output<Heating>();
        if (heating && !heating->values.empty()) {
            out.heating_source_terms = heating->values;
        } else {  // Some of ASPECT's postprocessors create no additional outputs.
            ice::Results results;
            results.values[ice::HEATING] = out.heating_source_terms.data();
            model->look_up(ice::Request::HEATING, in, results);
        }
        for (auto *unused : {&out.lhs_latent_heat_terms, &out.rates_of_temperature_change})
            std::fill(unused->begin(), unused->end(), 0.0);
    }

  private:
    using Heating = MaterialModel::IcetablesHeating<dim>;
    const MaterialModel::Icetables<dim> *model = nullptr;
};

ASPECT_REGISTER_HEATING_MODEL(Icetables, "icetables",
                              "The `Heating' of the material model `icetables', such as by tides.")

}  // namespace HeatingModel

namespace Postprocess {

template <int dim> class Icetables : public Interface<dim>, public SimulatorAccess<dim> {
  public:
    void initialize() override { model = &MaterialModel::Icetables<dim>::of(*this); }

    std::pair<std::string, std::string> execute(dealii::TableHandler &statistics) override {
        ice::Tally tally = model->material->take_tally();
        const std::vector<double> own = tally.counts;
        dealii::Utilities::MPI::sum(own, this->get_mpi_communicator(), tally.counts);

        const auto add = [&](const char *column, double count) {
            statistics.add_value(column, static_cast<std::uint64_t>(count));
        };
        add("States looked up", tally.counts[ice::Tally::STATES]);
        add("States clamped", tally.clamped());
        add("Viscosities looked up", tally.counts[ice::Tally::VISCOSITIES]);
        add("Viscosities at the minimum", tally.counts[ice::Tally::AT_MINIMUM]);
        add("Viscosities at the maximum", tally.counts[ice::Tally::AT_MAXIMUM]);
        return {"States clamped:", tally.describe(model->material->binding)};
    }

  private:
    const MaterialModel::Icetables<dim> *model = nullptr;
};

ASPECT_REGISTER_POSTPROCESSOR(Icetables, "icetables",
                              "Counts the states that the material model `icetables' clamped.")

}  // namespace Postprocess
}  // namespace aspect
