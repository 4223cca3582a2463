// The soft kernel on every instruction set, against its one-lane form and the Viterbi decoder.
#include "random_links.h"

#include "decoding/soft_stream.h"

#include <gnuradio/ptcm/decoding.h>
#include <gnuradio/ptcm/soft_decoding.h>

#include <doctest/doctest.h>

#include <cstdlib>

using namespace gr::ptcm;

namespace {

using Ratios = std::vector<float>;

template <class Decode>
Ratios on_kernel(const std::string& name, Decode decode)
{
    setenv("PTCM_SIMD", name.c_str(), 1);
    const Ratios ratios = decode();
    unsetenv("PTCM_SIMD");
    return ratios;
}

// Rounding can tip a reduced trellis's choice of a survivor, so a few may differ.
void check_close(const Ratios& ratios, const Ratios& wanted)
{
    REQUIRE(ratios.size() == wanted.size());
    std::size_t different = 0;
    for (std::size_t i = 0; i < ratios.size(); ++i)
        different += !(std::abs(ratios[i] - wanted[i]) <= 0.01f + 1e-3f * std::abs(wanted[i]));
    CHECK(different <= ratios.size() / 50);
}

Ratios real_parts(const RandomLinks::Signal& values)
{
    Ratios parts;
    for (Complex value : values)
        parts.push_back(value.real());
    return parts;
}

} // namespace

TEST_CASE("every kernel gives the same ratios, for frames of any kind")
{
    RandomLinks random(17);
    for (int trial = 0; trial < 60; ++trial) {
        CAPTURE(trial);
        const Scheme scheme = random.scheme(3, 3);
        const auto taps = random.values(1 + random.below(4), random.below(2));
        const int states = 1 << random.below(6);
        const Trellis trellis(scheme, taps, Trellis::reduction_for(scheme, taps, states)),
            plain(scheme, {1}, Trellis::reduction_for(scheme, {1}, states));
        const std::size_t period = scheme.period_symbols(), is_long = trial % 6 == 0;
        const std::size_t periods = scheme.tail_periods() + (is_long ? 2500 : 20) / period + 1;

        SoftFrames frames{is_long ? 1 : 1 + std::size_t(random.below(18)), periods * period};
        frames.terminated = random.below(2);
        frames.tail_biting = !frames.terminated && !is_long && random.below(2);
        frames.prior_length =
            (periods - frames.terminated * scheme.tail_periods()) * scheme.period_bits();
        const Ratios priors = real_parts(random.values(frames.frames * frames.prior_length, false));
        frames.priors = random.below(2) ? priors.data() : nullptr;
        SoftFrames labels = frames;
        labels.length *= scheme.label_bits();
        const auto samples = random.values(frames.frames * frames.length, true);
        const Ratios coded = real_parts(random.values(labels.frames * labels.length, false));

        const auto from_samples = [&] { return soft_decode(trellis, samples.data(), frames, 0.2); };
        const auto from_ratios = [&] {
            return decode_ratios(plain, coded.data(), labels, trial % 2);
        };
        const Ratios wanted[] = {on_kernel("scalar", from_samples),
                                 on_kernel("scalar", from_ratios)};
        for (const Kernel& kernel : vector_kernels()) {
            CAPTURE(kernel.name);
            check_close(on_kernel(kernel.name, from_samples), wanted[0]);
            check_close(on_kernel(kernel.name, from_ratios), wanted[1]);
        }
        if (!frames.priors && !frames.tail_biting && !is_long) {
            const Bits bits =
                decode_frame(trellis, samples.data(), frames.length, frames.terminated);
            for (std::size_t i = 0; i < bits.size(); ++i)
                CHECK((bits[i] ? wanted[0][i] : -wanted[0][i]) > -0.01f);
        }
    }
}

TEST_CASE("a soft stream gives the same ratios however it is cut")
{
    RandomLinks random(18);
    for (int trial = 0; trial < 12; ++trial) {
        CAPTURE(trial);
        const Scheme scheme = random.scheme(3, 3);
        const auto taps = random.values(1 + random.below(4), random.below(2));
        const Trellis trellis(scheme, taps, Trellis::reduction_for(scheme, taps, 8));
        const auto samples = random.values(3000 + random.below(10), true);
        const int latency = 500 << random.below(4);
        Ratios ratios[2];
        for (int is_cut = 0; is_cut < 2; ++is_cut) {
            SoftStream stream(trellis, 0.2, std::nullopt, trial % 2, latency);
            for (std::size_t done = 0, count; done < samples.size(); done += count) {
                count =
                    std::min<std::size_t>(samples.size() - done, is_cut ? random.below(400) : -1);
                stream.decode(samples.data() + done, count, ratios[is_cut]);
                if (is_cut) // which decodes the windows in other company
                    stream.change(trellis, 0.2, ratios[is_cut]);
            }
            stream.flush(ratios[is_cut]);
        }
        CHECK(ratios[0].size() == scheme.bits_in(samples.size()));
        CHECK((ratios[0] == ratios[1]));
    }
}
