#include "dsp/resampler.h"

#include "dsp/pulses.h"

// After <complex>, which makes it use std::complex.
#include <liquid/liquid.h>

#include <algorithm>

namespace gr::ptcm {
namespace {

constexpr double rejection_db = 62; // Kaiser's formulas can miss by a decibel or two

// An output takes the nearest phase. With so many per cycle of the passband's edge, the error is
// 67 dB down there.
constexpr int phases_per_cycle = 4096;

int reach_for(double step, double passband)
{
    const double transition = std::min(1.0, 1 / step) - 2 * passband;
    return int(std::ceil((rejection_db - 7.95) / (14.36 * transition) / 2));
}

int phases_for(double step, double passband)
{
    const bool falls_on_halves = 2 * step == std::round(2 * step);
    return falls_on_halves ? 2 : int(std::ceil(phases_per_cycle * passband));
}

firpfb_crcf make_bank(double step, int reach, int phases)
{
    const double width = std::max(1.0, step), beta = 0.1102 * (rejection_db - 8.7);
    const int centre = reach * phases;
    std::vector<float> taps(2 * centre);
    for (int n = 0; n < centre; ++n)
        taps[centre - n] = taps[centre + n] =
            float(windowed_sinc(n / (phases * width), reach / width, beta) / width);
    return firpfb_crcf_create(phases, taps.data(), taps.size());
}

} // namespace

Resampler::Resampler(double step, double passband)
    : d_step(step),
      d_reach(reach_for(step, passband)),
      d_phases(phases_for(step, passband)),
      d_bank(make_bank(step, d_reach, d_phases),
             [](firpfb_crcf bank) { firpfb_crcf_destroy(bank); })
{
}

// liquid's own resamp_crcf holds the ratio in a float, which would let time stamps drift.
void Resampler::process(const Complex* samples, std::size_t count, std::vector<Complex>& output)
{
    const std::int64_t first = d_taken, end = first + count;
    for (;; ++d_given) {
        const std::int64_t place = std::llround(d_given * d_step * d_phases);
        const std::int64_t needed = place / d_phases + d_reach + 1;
        for (; d_taken < std::min(needed, end); ++d_taken)
            firpfb_crcf_push(d_bank.get(), samples[d_taken - first]);
        if (needed > end)
            return;
        firpfb_crcf_execute(d_bank.get(), place % d_phases, &output.emplace_back());
    }
}

void Resampler::flush(std::vector<Complex>& output)
{
    const std::vector<Complex> silence(d_reach);
    process(silence.data(), silence.size(), output);
    firpfb_crcf_reset(d_bank.get());
    d_taken = d_given = 0;
}

} // namespace gr::ptcm
