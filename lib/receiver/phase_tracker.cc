#include "receiver/phase_tracker.h"

#include "dsp/vector_math.h"

#include <cmath>

namespace gr::ptcm {
namespace {

constexpr double noise_memory = 128;
constexpr double first_phase = 0;

// The variance of the acquired frequency at worst, and of a drift of 3e-6 cycles per symbol
// squared.
constexpr double first_frequency = 1e-5;
constexpr double drift = 4e-10;

// The phase walks by 0.02 to 0.7 degrees in a symbol. The last two models drift as well.
const BankDesign design{
    {
        {{2e-7, 1e-13, 0}, {first_frequency, 0}, 0},
        {{4e-6, 1e-11, 0}, {first_frequency, 0}, 4},
        {{3e-5, 1e-10, 0}, {first_frequency, 0}, 6},
        {{1.5e-4, 1e-9, 0}, {first_frequency, 0}, 8},
        {{1e-6, 0, 1e-17}, {first_frequency, drift}, 4},
        {{3e-5, 1e-9, 1e-14}, {first_frequency, drift}, 8},
    },
    1000,
};

} // namespace

PhaseTracker::PhaseTracker(double frequency, double noise)
    : d_phase(design, 0, &first_phase, 1, 1, frequency), d_noise(noise)
{
}

void PhaseTracker::update(double time, double applied, const Complex* outputs,
                          const Complex* expected, int count)
{
    const std::complex<double> correlation = inner_product(expected, outputs, count);
    const double energy = inner_product(expected, expected, count).real();
    const double noise =
        (inner_product(outputs, outputs, count).real() - std::norm(correlation) / energy) / count;
    if (!(energy > 0 && noise < 1e6))
        return;
    d_noise +=
        (std::clamp(noise, 1e-6, 4 * d_noise) - d_noise) * std::min(1.0, count / noise_memory);
    const double measured = applied + std::arg(correlation);
    d_phase.update(time, &measured, std::max(d_noise, noise / 2) / (2 * energy));
}

} // namespace gr::ptcm
