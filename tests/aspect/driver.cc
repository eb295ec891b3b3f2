// Evaluate the plugin's material without ASPECT. Settings are NAME=VALUE arguments. Each line of
// standard input is a point: temperature, pressure, strain rate and two compositional fields.
// Each line of output is a label, a colon and values.
#include <iostream>
#include <map>

#include "aspect/material.h"

using namespace icetables_aspect;

static void print(const std::string &label, const std::vector<double> &values) {
    std::cout << label << ":";
    for (const double value : values) std::cout << " " << value;
    std::cout << "\n";
}

int main(int argc, char **argv) try {
    std::map<std::string, std::string> given;
    for (const PropertyEntry &entry : PROPERTY_ENTRIES) given[entry.name] = entry.default_text;
    for (int i = 1; i < argc; i++) {
        const std::string word = argv[i];
        given[word.substr(0, word.find('='))] = word.substr(word.find('=') + 1);
    }
    Parameters parameters{given["Tables"], {}, given["Inputs"], {"dust", "grains"}};
    for (int p = 0; p < N_PROPERTIES; p++)
        parameters.properties[p] = given[PROPERTY_ENTRIES[p].name];
    Settings settings;
    settings.clamp = given.count("clamp");
    if (given.count("least")) settings.minimum_viscosity = std::stod(given["least"]);
    if (given.count("most")) settings.maximum_viscosity = std::stod(given["most"]);
    const Material material(parameters, settings);
    const Context context{given.count("first_step") > 0, !given.count("ghost")};

    std::vector<double> state[3];
    std::vector<std::vector<double>> composition;
    for (std::string t, p, rate, dust, grains; std::cin >> t >> p >> rate >> dust >> grains;) {
        state[0].push_back(std::stod(t));
        state[1].push_back(std::stod(p));
        state[2].push_back(std::stod(rate));
        composition.push_back({std::stod(dust), std::stod(grains)});
    }
    const size_t count = composition.size();
    Points points{count, state[0].data(), state[1].data(), state[2].data(), composition.data()};

    std::vector<std::vector<double>> found(N_PROPERTIES + 2, std::vector<double>(count, -1));
    Results results;
    for (int p = 0; p < N_PROPERTIES; p++) results.values[p] = found[p].data();
    if (given["request"] == "thermal") {
        points.strain_rate = nullptr;
        material.evaluate(Request::THERMAL, points, results, context);
    } else if (given["request"] == "heating") {
        material.evaluate(Request::HEATING, points, results, context);
    } else {
        results.viscosity_by_pressure = found[N_PROPERTIES].data();
        results.viscosity_by_strain_rate = found[N_PROPERTIES + 1].data();
        const Request request = given["request"] == "all" ? Request::EVERYTHING : Request::FLOW;
        material.evaluate(request, points, results, context);
    }

    std::cout.precision(17);
    for (int p = 0; p < N_PROPERTIES; p++) print(PROPERTY_ENTRIES[p].name, found[p]);
    print("by pressure", found[N_PROPERTIES]);
    print("by strain rate", found[N_PROPERTIES + 1]);
    const Tally tally = material.take_tally();
    print("bounded", {tally.counts[Tally::AT_MINIMUM], tally.counts[Tally::AT_MAXIMUM]});
    print("left to count", material.take_tally().counts);
    std::cout << "\n" << tally.describe(material.binding) << "\n" << material.describe();
} catch (const Error &error) {
    std::cerr << error.what() << "\n";
    return 3;
}
