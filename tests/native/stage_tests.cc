// Each stage of the packet receiver on its own, on signals computed from their formulas.

#include <doctest/doctest.h>

#include "support/bit_math.h"
#include "dsp/vector_math.h"
#include "packet/burst_decoder.h"
#include "receiver/front_end.h"
#include "dsp/pulses.h"

#include <algorithm>
#include <numeric>
#include <random>

using namespace gr::ptcm;
using doctest::Approx;
using Signal = std::vector<Complex>;

namespace {

Signal noise(std::size_t count, float variance, unsigned seed = 1)
{
    std::mt19937 generator(seed);
    std::normal_distribution<float> normal(0, std::sqrt(variance / 2));
    Signal samples(count);
    for (Complex& sample : samples)
        sample = {normal(generator), normal(generator)};
    return samples;
}

Complex tone(double cycles)
{
    return Complex(std::polar(1.0, 2 * M_PI * cycles));
}

SampleView view_of(const Signal& samples)
{
    return {samples.data(), 0, static_cast<std::int64_t>(samples.size())};
}

// The preamble and then random symbols.
Signal some_symbols(std::size_t count)
{
    Signal symbols = preamble();
    for (std::size_t k = symbols.size(); k < count + signal_padding; ++k)
        symbols.push_back(tone(random_word(0, k) % 4 / 4.0));
    return symbols;
}

// Two paths, the later one stronger. The first symbol is centred on sample `start` of the first.
struct Air {
    double start = 1000.3, cycles_per_symbol = 0, clock = 0;
    float level = 1, noise_variance = 2e-3f;
    Complex dc;

    Signal operator()(const Signal& symbols) const
    {
        Signal samples = noise(2 * symbols.size() + 1500, noise_variance);
        for (std::size_t n = 0; n < samples.size(); ++n) {
            const double time = (n - start) / 2 / (1 + clock);
            Complex sum;
            for (int k = std::max(0, int(time) - 14); k < std::min<int>(symbols.size(), time + 9);
                 ++k)
                sum += symbols[k] * Complex(0.6f * root_raised_cosine(time - k),
                                            0.8f * root_raised_cosine(time - k - 5.5));
            samples[n] = level * (samples[n] + sum * tone(cycles_per_symbol * n / 2) + dc);
        }
        return samples;
    }
};

ChannelEstimate two_paths(float first, float second, int spacing, double noise_variance)
{
    ChannelEstimate channel{{Signal(channel_length), Signal(channel_length)}, noise_variance};
    for (int n = 0; n < 2 * channel_length; ++n)
        channel.taps[n % 2][n / 2] = {
            first * float(root_raised_cosine(n / 2.0 - 7.2) / M_SQRT2),
            second * float(root_raised_cosine(n / 2.0 - 7.2 - spacing) / M_SQRT2)};
    return channel;
}

Polyphase through(const ChannelEstimate& channel, const Signal& symbols, int count)
{
    Polyphase samples = make_polyphase(count);
    for (int part = 0; part < 2; ++part) {
        samples[part] = noise(samples[part].size(), channel.noise, part);
        for (int k = 0; k < count; ++k)
            for (int j = 0; j < channel_length && j <= k; ++j)
                samples[part][k] += channel.taps[part][j] * symbols[k - j];
    }
    return samples;
}

} // namespace

TEST_CASE("front end: keeps the band in place and in time, and rejects what would alias")
{
    for (int rate : {3, 4, 7, 32}) {
        Signal input(200 * rate), output;
        for (std::size_t n = 0; n < input.size(); ++n)
            input[n] = tone(0.7 * n / rate) + tone(-1.4 * n / rate);
        FrontEnd front_end(rate);
        for (const Complex& sample : input)
            front_end.process(&sample, 1, output);
        REQUIRE(output.size() > 380);
        for (std::size_t m = 10; m < output.size(); ++m)
            CHECK(std::abs(output[m] - tone(0.35 * m)) < 0.01);
    }
}

TEST_CASE("front end: lets nothing through that is not finite")
{
    const Signal input{{NAN, 1}, {2, -INFINITY}, {3e38f, 0}};
    Signal output;
    FrontEnd(2).process(input.data(), input.size(), output);
    CHECK(output == Signal{{0, 1}, {2, 0}, {0, 0}});
}

TEST_CASE("detector: finds the end of the repeats at any level, and the frequency")
{
    for (float level : {1e-6f, 1.0f, 1e6f}) {
        const Signal samples = Air{1000.3, 0.02, 0, level, 0.3f, {30, -20}}(some_symbols(600));
        Detector detector(0.3);
        const std::optional<Detection> found = detector.scan(view_of(samples));
        REQUIRE(found);
        CHECK(std::abs(found->position - (1000 + 2 * repeated_length)) < 40);
        CHECK(std::abs(found->frequency - 2 * M_PI * 0.02) < 0.01);
    }
}

TEST_CASE("detector: ignores noise, silence and a steady tone")
{
    Signal steady = noise(100000, 0.1f);
    for (std::size_t n = 0; n < steady.size(); ++n)
        steady[n] += tone(0.123 * n);
    for (const Signal& samples : {noise(100000, 1), Signal(100000), steady}) {
        Detector detector(0.3);
        detector.scan({samples.data(), 0, 1000});
        CHECK(!detector.scan(view_of(samples)));
    }
}

TEST_CASE("corrector: undoes DC, gain, phase and delay")
{
    Tracker tracker(0.2);
    tracker.phase.update(0, 1, 1e-9);
    tracker.delay.update(0, -2.37, 1e-9);
    Signal samples(1000);
    for (std::size_t n = 0; n < samples.size(); ++n)
        samples[n] = 4.0f * tone(0.3 * n) + Complex(5, 6);

    Polyphase output = make_polyphase(600);
    Corrector{100, {5, 6}, 0.25f}.correct(view_of(samples), tracker, 0, 600, output);
    for (int n = 0; n < 800; ++n)
        CHECK(std::abs(output[n % 2][n / 2] -
                       tone(0.3 * (100 + n - 2.37) - (1 + 0.1 * n) / (2 * M_PI))) < 0.015);
    CHECK(output[0][599] == Complex());
}

TEST_CASE("channel estimator: reaches the least-squares error, and measures the noise")
{
    const ChannelEstimate truth = two_paths(0.6f, 0.8f, 8, 0.01);
    Polyphase fit = make_polyphase(preamble_length);
    const ChannelEstimate found = estimate_channel(through(truth, some_symbols(320), 320), fit);
    double error = 0;
    for (int n = 0; n < 2 * channel_length; ++n)
        error += std::norm(found.taps[n % 2][n / 2] - truth.taps[n % 2][n / 2]);
    CHECK(error < 1.6 * truth.noise * 2 * channel_length / 296);
    CHECK(found.noise / truth.noise == Approx(1).epsilon(0.07));
}

TEST_CASE("channel estimator: trims taps that are only noise")
{
    Polyphase fit = make_polyphase(preamble_length);
    ChannelEstimate found =
        estimate_channel(through(two_paths(1, 0, 0, 0.1), some_symbols(320), 320), fit);
    trim(found);
    CHECK(std::count(found.taps[0].begin(), found.taps[0].end(), Complex()) > 12);
    CHECK(found.energy() == Approx(1).epsilon(0.03));
}

TEST_CASE("acquisition: resolves the frequency's ambiguity, and finds the DC offset")
{
    for (double cycles : {-0.05, 0.0, 0.01, 0.05}) {
        const Signal samples = Air{1000.3, cycles, 0, 1e-3f, 2e-3f, {1, 2}}(some_symbols(600));
        const double ambiguous = 2 * M_PI * std::remainder(cycles + 0.0005, 1.0 / pattern_length);
        const std::optional<Acquisition> found = acquire(view_of(samples), {1200, ambiguous});
        REQUIRE(found);
        CHECK(std::abs(found->tracker.phase.slope() / (2 * M_PI) - cycles) < 2e-5);
        CHECK(std::abs(found->corrector.dc * 1e3f - Complex(1, 2)) < 0.01);
        CHECK(10 * std::log10(found->channel.energy() / found->channel.noise) ==
              Approx(30).epsilon(0.03));
    }
    CHECK(!acquire(view_of(noise(3000, 1)), {1200, 0}));
}

TEST_CASE("shortener: puts the stronger path first, near the SNR of an ideal equalizer")
{
    const ChannelEstimate channel = two_paths(0.6f, 0.8f, 3, 1e-3);
    const Shortener shortener(channel);
    const Signal& taps = shortener.taps();
    CHECK(std::abs(taps[0]) == Approx(0.8).epsilon(0.01));
    CHECK(std::abs(taps[3]) == Approx(0.6).epsilon(0.01));

    const Signal symbols = some_symbols(4100);
    const Signal outputs = shortener.filter(through(channel, symbols, 4100), 100, 4000);
    double error = 0;
    for (int k = 100; k < 4000; ++k)
        error += std::norm(outputs[k - 100] -
                           std::inner_product(taps.begin(), taps.end(),
                                              std::reverse_iterator(&symbols[k + 1]), Complex())) /
                 3900;
    CHECK(error / channel.noise == Approx(1).epsilon(0.06));
}

TEST_CASE("tracker: learns frequency and clock from late measurements")
{
    const Signal symbols = some_symbols(8000);
    const Signal samples = Air{1000.3, 0.01, -1e-4, 1, 0.02f, {}}(symbols);
    Acquisition link = acquire(view_of(samples), {1230, 2 * M_PI * 0.01}).value();
    Polyphase received = make_polyphase(8000), expected = received;
    std::deque<Tracker> applied;
    for (int first = 320; first < 7900; first += 64) {
        applied.push_back(link.tracker);
        link.corrector.correct(view_of(samples), link.tracker, first, first + 64, received);
        if (applied.size() == 5) {
            predict(link.channel, symbols, first - 256, first - 192, expected);
            link.tracker.update(applied.front(), received, expected, first - 256, first - 192);
            applied.pop_front();
        }
    }
    CHECK(std::abs(link.tracker.phase.slope() / (2 * M_PI) - 0.01 * (1 - 1e-4)) < 5e-7);
    CHECK(std::abs(link.tracker.delay.slope() / 2 + 1e-4) < 3e-6);
}

TEST_CASE("header: survives its round trip, and no flipped bit passes")
{
    const burst::Header header{{false, 12, 7, 6}, 4096, 0xfedcba98};
    Bits bits = burst::header_bits(header);
    CHECK(burst::header_scheme().modulate(bits.data(), bits.size(), true).size() ==
          burst::header_length);
    const burst::Header parsed = burst::parse_header(bits).value();
    CHECK((parsed.scheme == header.scheme && parsed.bytes == header.bytes &&
           parsed.sequence == header.sequence));
    for (int i = 0; i < 80; ++i) {
        bits[i] ^= 1;
        CHECK(!burst::parse_header(bits));
        bits[i] ^= 1;
    }
    CHECK(!burst::parse_header(burst::header_bits({{true, 63, 1, 4}, 1, 0})));
}

TEST_CASE("C++ callers get std::invalid_argument")
{
    CHECK_THROWS_AS(Scheme({{5, 7}}, {{1, 0}, {1}}, constellation_points("4ask")),
                    std::invalid_argument);
    CHECK_THROWS_AS(modulate_packet({}), std::invalid_argument);
    CHECK_THROWS_AS(modulate_packet({1}, {true, 9, 1, 4}), std::invalid_argument);
}
