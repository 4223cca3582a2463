#include "analysis/fit.h"

#include "support/bit_math.h"
#include "code/precoder.h"
#include "dsp/vector_math.h"

#include <gnuradio/ptcm/decoding.h>

#include <algorithm>
#include <cmath>
#include <iomanip>
#include <sstream>

namespace gr::ptcm {
namespace {

using Samples = std::vector<Complex>;

// In samples: the least to judge by, a first look at a frame, a close look, and between looks.
constexpr std::size_t fewest = 16, glance = 256, stretch = 2048, pause = 1 << 19;

// Powers, as multiples of the signal's: erased by the decoder, beyond any noise that a link is
// tried with, and as good as none.
constexpr double erased_power = 1e8, loud_power = 1e4, negligible_power = 1e-4;

double signal_power(const Trellis& trellis)
{
    double power = 0;
    for (Complex tap : trellis.taps())
        power += std::norm(std::complex<double>(tap));
    return power;
}

bool is_real(const Trellis& trellis)
{
    const auto real = [](const Samples& values) {
        return std::all_of(values.begin(), values.end(), [](Complex x) { return x.imag() == 0; });
    };
    return real(trellis.taps()) && real(trellis.scheme().points());
}

// Means over the usable samples, at unit signal power. A real signal's noise in Q is left out.
struct Fit {
    double count = 0;
    double power = 0, expected_power = 0, correlation = 0;
    std::complex<double> mean, residual_mean;

    Fit(const Trellis& trellis, const Complex* samples, const Samples& expected, std::size_t first)
    {
        const double scale = 1 / std::sqrt(signal_power(trellis));
        const double q_scale = is_real(trellis) ? 0 : scale;
        for (std::size_t k = first; k < expected.size(); ++k) {
            const std::complex<double> y(samples[k].real() * scale, samples[k].imag() * q_scale);
            const auto x = std::complex<double>(expected[k]) * scale;
            // Exact zeros are padding, or stand for what was not received.
            if (!(std::norm(y) <= erased_power) || samples[k] == Complex())
                continue;
            ++count;
            power += std::norm(y);
            expected_power += std::norm(x);
            correlation += y.real() * x.real() + y.imag() * x.imag();
            mean += y;
            residual_mean += y - x;
        }
        const double share = 1 / std::max(count, 1.0);
        power *= share, expected_power *= share, correlation *= share;
        mean *= share, residual_mean *= share;
    }

    double gain() const { return correlation / std::max(expected_power, negligible_power); }
    double residual() const
    {
        return std::max(power - 2 * correlation + expected_power, negligible_power);
    }

    bool gain_is_low(double deviations) const
    {
        return gain() < 0.94 - deviations * std::sqrt(residual() / count);
    }

    bool is_plausible() const
    {
        return count >= fewest && !gain_is_low(1) &&
               gain() < 1.06 + std::sqrt(residual() / count) &&
               std::abs(std::log(gain() * correlation)) < 0.1 + 4 / std::sqrt(count) &&
               std::norm(residual_mean) < 0.002 + 9 * residual() / count &&
               std::norm(mean) < 25 * power / count;
    }
};

// Decodes from an unknown state. The samples that depend on that state do not count.
Fit best_fit(const Trellis& trellis, const Samples& samples)
{
    StreamDecoder decoder(trellis, std::nullopt, true);
    Bits bits;
    decoder.decode(samples.data(), samples.size(), bits);
    decoder.flush(bits);
    const Scheme& scheme = trellis.scheme();
    return Fit(trellis, samples.data(), expected_samples(trellis, bits, samples.size()),
               scheme.tail_periods() * scheme.period_symbols() + trellis.taps().size() - 1);
}

// A true signal in noise, times \p level.
Fit surrogate(const Trellis& trellis, std::size_t count, double noise_power, double level = 1)
{
    Bits bits(trellis.scheme().bits_in(count));
    for (std::size_t i = 0; i < bits.size(); ++i)
        bits[i] = random_word(1, i) & 1;
    Samples samples = expected_samples(trellis, bits, count);
    const double variance = noise_power * signal_power(trellis) / (is_real(trellis) ? 1 : 2);
    samples.resize(count + signal_padding);
    add_noise(2, 0, static_cast<float>(std::sqrt(variance)), samples.data(), count);
    samples.resize(count);
    for (Complex& sample : samples)
        sample *= static_cast<float>(level);
    return best_fit(trellis, samples);
}

template <class... Parts>
std::string complaint(const Parts&... parts)
{
    std::ostringstream text;
    ((text << std::setprecision(3) << "samples ") << ... << parts);
    return text.str();
}

std::string level_complaint(const Trellis& trellis, const Samples& samples, Complex offset,
                            double level)
{
    const bool integers = std::all_of(samples.begin(), samples.end(), [](Complex y) {
        return y == Complex(std::round(y.real()), std::round(y.imag()));
    });
    const char* const raw = integers ? ", and look like raw integers" : "";
    if (std::norm(offset) > 0.02 * level * level * signal_power(trellis)) {
        const auto say = [&](auto shown) {
            return complaint("have an offset of ", shown, raw, ": subtract it. The rest has ",
                             level, " times the level that the taps imply");
        };
        return std::abs(offset.imag()) < 0.1 * std::abs(offset) ? say(offset.real()) : say(offset);
    }
    return complaint("have ", level, " times the level that the taps imply", raw,
                     ": divide them by that, or multiply the taps");
}

// What shows without decoding.
std::string plain_fault(const Trellis& trellis, const Samples& samples)
{
    std::size_t finite = 0, zeros = 0, ones = 0, loud = 0;
    std::complex<double> sum;
    double squares = 0;
    const double limit = loud_power * signal_power(trellis);
    for (const std::complex<double> y : samples) {
        if (!std::isfinite(std::norm(y)))
            continue;
        ++finite, zeros += y == 0.0, ones += y == 1.0, loud += std::norm(y) > limit;
        sum += y, squares += std::norm(y);
    }
    if (finite < fewest)
        return {};
    if (zeros == finite)
        return complaint("are all zero: there is no signal");
    if (zeros + ones == finite && zeros > 0)
        return complaint("are all 0 or 1, like bits: the decoder takes the received symbols. For "
                         "hard decisions on 2-ASK, give it 2 * bits - 1");
    if (2 * loud <= finite)
        return {};
    const std::complex<double> mean = sum / double(finite);
    const double variance = std::max(squares / finite - std::norm(mean), 0.0);
    return level_complaint(trellis, samples, Complex(mean),
                           std::sqrt(variance / signal_power(trellis)));
}

std::string diagnose(const Trellis& trellis, const Samples& samples)
{
    if (std::string fault = plain_fault(trellis, samples); !fault.empty())
        return fault;
    const Fit fit = best_fit(trellis, samples);
    if (fit.count < fewest || fit.is_plausible() || fit.residual() <= negligible_power)
        return {};

    const bool has_offset =
        std::norm(fit.mean) > 16 * (fit.power - std::norm(fit.mean)) / fit.count;
    const auto mean = has_offset ? fit.mean : 0.0;
    const double power = std::max(fit.power - std::norm(mean), 1e-30);
    const Complex offset(mean * std::sqrt(signal_power(trellis)));
    Samples corrected = samples;
    for (Complex& y : corrected)
        y = y == Complex() ? y : (y - offset) / static_cast<float>(std::sqrt(power));

    const double margin = 1.15 * std::exp(8 / std::sqrt(fit.count));
    const double bar = margin * best_fit(trellis, corrected).residual();
    const double noise = fit.power > 1 ? std::max(fit.power - 1, fit.residual()) : 1;
    const bool is_off = has_offset || std::abs(std::log(power)) > 0.1 + 4 / std::sqrt(fit.count);
    if (is_off && bar * std::max(power, 1.0) < fit.residual() &&
        bar < surrogate(trellis, samples.size(), noise, 1 / std::sqrt(1 + noise)).residual())
        return level_complaint(trellis, samples, offset, std::sqrt(power));

    // A reduced trellis that has lost its path has a low gain too, but then so has a surrogate.
    const auto noise_explains = [&](double share) {
        const double usual = surrogate(trellis, samples.size(), share * fit.residual()).gain();
        return usual < 0.97 && fit.gain() > usual - 0.15;
    };
    if (fit.gain_is_low(4) && !noise_explains(0.25) && !noise_explains(0.5) && !noise_explains(1))
        return complaint("fit the trellis worse than noise can explain, at ", std::sqrt(fit.power),
                         " times the level that the taps imply: check their level, carrier phase "
                         "and alignment, the taps and the scheme");
    return {};
}

// From the register's inputs, and zeros after them.
Samples samples_of(const Trellis& trellis, const Bits& inputs, std::size_t count)
{
    const Scheme& scheme = trellis.scheme();
    Bits used(ceil_div<std::size_t>(count, scheme.period_symbols()) * scheme.period_bits());
    std::copy_n(inputs.begin(), std::min(inputs.size(), used.size()), used.begin());
    const Samples sent = scheme.feedforward().modulate(used.data(), used.size());

    const std::size_t past = trellis.taps().size() - 1;
    Samples symbols(past + count + signal_padding), samples(count + signal_padding);
    std::copy_n(sent.begin(), count, &symbols[past]);
    convolve(trellis.taps(), &symbols[past], samples.data(), count);
    samples.resize(count);
    return samples;
}

} // namespace

Samples expected_samples(const Trellis& trellis, const Bits& bits, std::size_t count)
{
    return samples_of(trellis, register_inputs(trellis.scheme(), bits.data(), bits.size()), count);
}

double squared_distance(const Trellis& trellis, const Complex* samples, const Samples& expected)
{
    const double limit = erased_power * signal_power(trellis);
    double sum = 0;
    for (std::size_t k = 0; k < expected.size(); ++k)
        if (const std::complex<double> y = samples[k]; std::norm(y) <= limit)
            sum += std::norm(y - std::complex<double>(expected[k]));
    return sum;
}

std::size_t count_erasures(const Trellis& trellis, const Samples& samples)
{
    const double limit = erased_power * signal_power(trellis);
    return std::count_if(samples.begin(), samples.end(),
                         [&](std::complex<double> y) { return !(std::norm(y) <= limit); });
}

std::string misfit(const Trellis& trellis, const Complex* samples, std::size_t count,
                   const std::uint8_t* bits, std::size_t bit_count)
{
    if (count < fewest)
        return {};
    const std::size_t seen = std::clamp(count / 16, std::min(count, glance), stretch);
    const std::size_t most = std::min(count, stretch);
    for (const std::size_t length : {seen, most}) {
        const Bits first(bits,
                         bits + std::min<std::size_t>(bit_count, trellis.scheme().bits_in(length)));
        if (Fit(trellis, samples, expected_samples(trellis, first, length), 0).is_plausible())
            return {};
    }
    return diagnose(trellis, Samples(samples, samples + most));
}

double echo_evidence(const Trellis& trellis, const Complex* samples, std::size_t count,
                     const std::uint8_t* bits, std::size_t bit_count)
{
    const Scheme& scheme = trellis.scheme();
    const std::size_t period = scheme.period_symbols(), echo = trellis.taps().size() - 1;
    const std::size_t memory = scheme.tail_periods() * period + echo;
    if (count < memory)
        return 0;

    // The readings differ only near the end. Encoding starts early enough to be right by `first`.
    const std::size_t start = (count - std::min(count, glance + 2 * memory)) / period * period;
    const std::size_t first = start == 0 ? 0 : start + memory;
    const auto ending = [&](const std::uint8_t* decided, std::size_t size, std::size_t symbols) {
        Bits last = register_inputs(scheme, decided, size);
        last.erase(last.begin(), last.begin() + std::min<std::size_t>(scheme.bits_in(start), size));
        Samples expected = samples_of(trellis, last, count - start);
        // Take out the symbols of further zero bits, which were not sent.
        for (std::size_t k = symbols; k < count; ++k)
            for (std::size_t i = 0; i <= k - symbols; ++i)
                expected[k - start] -=
                    trellis.taps()[i] * scheme.points()[scheme.rules()[(k - i) % period].inverted];
        return Samples(expected.begin() + (first - start), expected.end());
    };
    const double floor = negligible_power * signal_power(trellis) * (count - first);
    const auto log_distance = [&](const Samples& expected) {
        return std::log(squared_distance(trellis, samples + first, expected) + floor);
    };

    // With the noise's variance unknown, the ratio is that of the distances, to the power n / 2.
    const double half_dimensions = (count - first) * (is_real(trellis) ? 0.5 : 1);
    Samples filled = ending(bits, bit_count, count);
    const double whole = log_distance(filled);
    const std::size_t shared = filled.size() - memory;
    filled.resize(shared);
    const double even = log_distance(filled) + std::log(1 + memory / (shared + 1.0));
    if (shared >= fewest && half_dimensions * (whole - even) < 2)
        return 0;
    const Bits shorter = decode_frame(trellis, samples, count - echo, true);
    return half_dimensions *
           (whole - log_distance(ending(shorter.data(), shorter.size(), count - echo)));
}

void FitMonitor::watch(const Trellis& trellis, const Complex* samples, std::size_t count)
{
    const std::size_t period = trellis.scheme().period_symbols();
    while (count > 0) {
        if (d_stretch.empty())
            d_wait += (period - (d_position + d_wait) % period) % period;
        const std::size_t taken =
            std::min<std::uint64_t>(count, d_wait > 0 ? d_wait : stretch - d_stretch.size());
        if (d_wait > 0)
            d_wait -= taken;
        else
            d_stretch.insert(d_stretch.end(), samples, samples + taken);
        samples += taken, count -= taken, d_position += taken;
        if (d_stretch.size() == stretch)
            judge(trellis);
    }
}

void FitMonitor::judge(const Trellis& trellis)
{
    const std::size_t phases =
        d_any_phase ? std::min<std::size_t>(trellis.scheme().period_symbols(), d_stretch.size())
                    : 1;
    std::size_t best_phase = 0;
    double least = HUGE_VAL;
    for (std::size_t phase = 0; phases > 1 && phase < phases; ++phase) {
        const Fit fit = best_fit(trellis, Samples(d_stretch.begin() + phase, d_stretch.end()));
        if (fit.count >= fewest && fit.residual() < least)
            least = fit.residual(), best_phase = phase;
    }
    d_stretch.erase(d_stretch.begin(), d_stretch.begin() + best_phase);

    std::string found = diagnose(trellis, d_stretch);
    if (std::exchange(d_fits, found.empty()) && !d_fits)
        d_complaint = std::move(found);
    d_stretch.clear();
    d_wait = pause;
}

void FitMonitor::judge_so_far(const Trellis& trellis)
{
    if (d_stretch.size() >= 2 * fewest)
        judge(trellis);
    d_stretch.clear();
}

void FitMonitor::restart(const Trellis& trellis)
{
    judge_so_far(trellis);
    d_position = 0;
}

void FitMonitor::end(const Trellis& trellis)
{
    restart(trellis);
    d_wait = 0;
    d_fits = true;
}

void FitMonitor::taps_changed()
{
    d_stretch.clear();
    if (d_position > 0)
        d_wait = pause;
}

} // namespace gr::ptcm
