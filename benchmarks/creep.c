/* Goldsby and Kohlstedt's creep law as a modeller would write it: in doubles, with libm, and with
 * no checks. against_formulas.py times it. Stress and strain rate are second invariants, in SI. */
#include <math.h>
#include <stddef.h>

#define GAS_CONSTANT 8.314
#define ROOT_3 1.7320508075688772
#define PI 3.141592653589793

/* The strain rate of each mechanism at a uniaxial stress of 1 MPa. */
typedef struct {
    double diffusion, dislocation, basal, sliding;
} mechanisms;

static mechanisms mechanisms_at(double temperature, double pressure, double grain_size) {
    const double rt = GAS_CONSTANT * temperature, work = -13e-6 * pressure;
    const double through_grains = 9.1e-4 * exp(-59400 / rt);
    const double along_boundaries = PI * 9.04e-10 * 5.8e-4 * exp(-49000 / rt) / grain_size;
    const double diffusivity = through_grains + along_boundaries;
    mechanisms m;
    m.diffusion = 42e6 * 1.97e-5 * diffusivity / (rt * grain_size * grain_size);
    m.dislocation = temperature >= 258 ? 6.0e28 * exp(-(180e3 + work) / rt)
                                       : 4.0e5 * exp(-(60e3 + work) / rt);
    m.basal = 5.5e7 * exp(-(60e3 + work) / rt);
    m.sliding = temperature >= 255 ? 3.0e26 * exp(-(192e3 + work) / rt)
                                   : 3.9e-3 * exp(-(49e3 + work) / rt);
    m.sliding *= pow(grain_size, -1.4);
    return m;
}

/* At the stress exp(x) MPa. `slope` gets the derivative by x. */
static double strain_rate_at(const mechanisms *m, double x, double *slope) {
    const double stress = exp(x), squared = stress * stress;
    const double diffusion = m->diffusion * stress;
    const double dislocation = m->dislocation * squared * squared;
    const double basal = m->basal * exp(2.4 * x), sliding = m->sliding * exp(1.8 * x);
    const double in_series = 1 / (1 / basal + 1 / sliding);
    *slope = diffusion + 4 * dislocation + in_series * (1.8 + 0.6 * in_series / basal);
    return diffusion + dislocation + in_series;
}

void viscosity_by_stress(size_t count, const double *temperature, const double *pressure,
                         const double *grain_size, const double *stress, double *viscosity) {
    for (size_t i = 0; i < count; i++) {
        const mechanisms m = mechanisms_at(temperature[i], pressure[i], grain_size[i]);
        const double mpa = ROOT_3 * stress[i] / 1e6, squared = mpa * mpa;
        const double in_series = 1 / (pow(mpa, -2.4) / m.basal + pow(mpa, -1.8) / m.sliding);
        const double rate = m.diffusion * mpa + m.dislocation * squared * squared + in_series;
        viscosity[i] = 1e6 * mpa / (3 * rate);
    }
}

/* Newton's method in logarithms, from the stress at which the quickest route would do by itself. */
void viscosity_by_rate(size_t count, const double *temperature, const double *pressure,
                       const double *grain_size, const double *strain_rate, double *viscosity) {
    for (size_t i = 0; i < count; i++) {
        const mechanisms m = mechanisms_at(temperature[i], pressure[i], grain_size[i]);
        const double wanted = 2 * strain_rate[i] / ROOT_3;
        const double in_series = fmax(log(wanted / m.basal) / 2.4, log(wanted / m.sliding) / 1.8);
        const double alone = fmin(log(wanted / m.diffusion), log(wanted / m.dislocation) / 4);
        double x = fmin(alone, in_series);
        for (int step = 0; step < 30; step++) {
            double slope;
            const double rate = strain_rate_at(&m, x, &slope);
            const double change = log(rate / wanted) * rate / slope;
            x -= change;
            if (fabs(change) < 1e-4) break; /* which leaves an error of its square */
        }
        viscosity[i] = 1e6 * exp(x) / (3 * wanted);
    }
}
