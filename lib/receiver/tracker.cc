#include "receiver/tracker.h"

#include "dsp/vector_math.h"

#include <algorithm>

namespace gr::ptcm {
namespace {

// The phase walk allows for oscillator noise: about one degree in 150 symbols.
constexpr RampKalman::Spread phase_spread{1e-2, 2e-6, 1e-13};

// A clock offset of 150 ppm is 3e-4 samples per symbol.
constexpr RampKalman::Spread delay_spread{3e-4 * 3e-4, 1e-8, 1e-16};

// The difference of a sample's neighbours, over the signal's true slope, on a burst's spectrum.
constexpr double difference_gain = 1.6;

} // namespace

RampKalman::RampKalman(double slope, Spread spread)
    : d_spread(spread), d_slope(slope), d_slope_variance(spread.first_slope)
{
}

void RampKalman::update(double time, double value, double variance)
{
    const double elapsed = time - d_time;
    d_value = at(time);
    d_time = time;
    d_value_variance +=
        elapsed * (2 * d_covariance + elapsed * d_slope_variance + d_spread.value_walk);
    d_covariance += elapsed * d_slope_variance;
    d_slope_variance += elapsed * d_spread.slope_walk;

    const double total = d_value_variance + variance;
    const double surprise = value - d_value;
    d_value += d_value_variance / total * surprise;
    d_slope += d_covariance / total * surprise;
    d_slope_variance -= d_covariance * d_covariance / total;
    d_covariance *= variance / total;
    d_value_variance *= variance / total;
}

Tracker::Tracker(double frequency) : phase(frequency, phase_spread), delay(0, delay_spread) {}

void Tracker::update(const Tracker& applied, const Polyphase& received, const Polyphase& expected,
                     int first, int end)
{
    // With y received, x expected and d its slope, fit y = exp(j turn) (x + lead d).
    const int count = end - first - 2;
    std::complex<double> xy, xd, dy;
    double xx = 0, dd = 0, yy = 0;
    std::vector<Complex> d(count);
    for (int part = 0; part < 2; ++part) {
        const Complex* x = &expected[part][first + 1];
        const Complex* y = &received[part][first + 1];
        const Complex* later = &expected[1 - part][first + 1 + part];
        for (int k = 0; k < count; ++k)
            d[k] = later[k] - later[k - 1];
        xy += inner_product(x, y, count);
        xd += inner_product(x, d.data(), count);
        dy += inner_product(d.data(), y, count);
        xx += inner_product(x, x, count).real();
        dd += inner_product(d.data(), d.data(), count).real();
        yy += inner_product(y, y, count).real();
    }

    // On a lopsided spectrum a delay turns the phase too. Only the rest of d tells them apart.
    const double mean_frequency = xd.imag() / xx;
    const double spread = dd - mean_frequency * xd.imag();
    const std::complex<double> rest = dy + std::complex<double>(0, mean_frequency) * xy;
    const double lead =
        (rest * std::polar(1.0, -std::arg(xy)) - xd.real() * std::abs(xy) / xx).real() / spread;
    // Taken from this very stretch, so that wrong decisions and clipping get little weight.
    const double noise = std::max((yy - std::norm(xy) / xx) / (2 * count), 1e-6 * xx / count);
    if (!(spread > 0 && std::abs(xy) > 0 && std::isfinite(lead + noise)))
        return;

    const double time = (first + end) / 2.0;
    const double step = std::clamp(lead, -0.3, 0.3);
    phase.update(time, applied.phase.at(time) + std::arg(xy) - mean_frequency * step,
                 noise / (2 * xx));
    delay.update(time, applied.delay.at(time) - difference_gain * step,
                 difference_gain * difference_gain * noise / (2 * spread));
}

} // namespace gr::ptcm
