#include "analysis/channel.h"

#include "support/require.h"
#include "dsp/vector_math.h"

#include <gnuradio/ptcm/interruption.h>
#include <gnuradio/ptcm/simulation.h>

#include <algorithm>
#include <cmath>

namespace gr::ptcm {
namespace {

constexpr std::size_t block = 1024;
constexpr std::size_t past = max_taps - 1;
constexpr double min_ebn0_db = -100;
constexpr double min_rate = 1e-6;

} // namespace

Channel::Channel(std::vector<Complex> taps, std::optional<double> ebn0_db, double rate,
                 std::uint64_t seed)
    : d_rate(rate),
      d_seed(seed),
      d_symbols(past + block + signal_padding),
      d_samples(block + signal_padding)
{
    require(std::isfinite(rate) && rate >= min_rate,
            "rate must be a positive number of bits per symbol, not ", rate);
    set_taps(std::move(taps));
    set_ebn0_db(ebn0_db);
}

void Channel::set_taps(std::vector<Complex> taps)
{
    check_taps(taps);
    d_taps = std::move(taps);
    d_real_taps.clear();
    if (std::all_of(d_taps.begin(), d_taps.end(), [](Complex tap) { return tap.imag() == 0; }))
        for (Complex tap : d_taps)
            d_real_taps.push_back(tap.real());
}

void Channel::set_ebn0_db(std::optional<double> ebn0_db)
{
    if (ebn0_db)
        require(std::isfinite(*ebn0_db) && *ebn0_db >= min_ebn0_db,
                "ebn0_db must be finite and at least ", min_ebn0_db, ", not ", *ebn0_db);
    d_ebn0_db = ebn0_db;
    d_sigma =
        ebn0_db ? static_cast<float>(std::sqrt(0.5 / d_rate) * std::pow(10, -*ebn0_db / 20)) : 0;
}

void Channel::apply(const Complex* symbols, std::size_t count, Complex* samples)
{
    for (std::size_t done = 0; done < count; done += block) {
        const std::size_t length = std::min(block, count - done);
        std::copy_n(symbols + done, length, &d_symbols[past]);
        if (d_real_taps.empty())
            convolve(d_taps, &d_symbols[past], d_samples.data(), length);
        else
            convolve_real(d_real_taps, &d_symbols[past], d_samples.data(), length);
        if (d_ebn0_db)
            add_noise(d_seed, d_position, d_sigma, d_samples.data(), length);
        std::copy_n(d_samples.begin(), length, samples + done);
        std::copy(&d_symbols[length], &d_symbols[length + past], d_symbols.begin());
        d_position += length;
    }
}

std::vector<Complex> apply_channel(const std::vector<Complex>& taps, std::optional<double> ebn0_db,
                                   double rate, std::uint64_t seed, const Complex* symbols,
                                   std::size_t frames, std::size_t count)
{
    Channel channel(taps, ebn0_db, rate, seed);
    std::vector<Complex> samples(frames * count);
    for (std::size_t first = 0; first < samples.size(); first += count) {
        InterruptionCheck::poll();
        channel.fall_silent();
        channel.apply(symbols + first, count, &samples[first]);
    }
    return samples;
}

} // namespace gr::ptcm
