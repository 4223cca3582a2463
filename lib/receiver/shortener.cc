#include "receiver/shortener.h"

#include "dsp/least_squares.h"
#include "dsp/vector_math.h"

#include <algorithm>

namespace gr::ptcm {
namespace {

using Response = std::vector<std::array<Precise, 2>>; // both samples of each symbol

// What may be cut off a filter's end, as a share of the noise. Each tap kept costs time.
constexpr double negligible = 0.02;

double power(Precise tap)
{
    return std::norm(tap);
}
double power(const Response::value_type& taps)
{
    return std::norm(taps[0]) + std::norm(taps[1]);
}

template <class Taps>
void cut_end(Taps& taps, double allowed_energy)
{
    while (taps.size() > 1 && (allowed_energy -= power(taps.back())) >= 0)
        taps.pop_back();
}

// u in (H^H H + noise I) u = (1, 0, ...).
std::vector<Precise> solve_weights(const Response& h, double noise, int length)
{
    ComplexMatrix gram(length, length), unit(length, 1);
    unit(0) = 1;
    for (int d = 0; d < static_cast<int>(h.size()); ++d) {
        Precise sum = d == 0 ? noise : 0;
        for (int i = length - 1, age = 0; i >= d; --i, ++age) {
            for (int part = 0; part < 2 && age + d < static_cast<int>(h.size()); ++part)
                sum += std::conj(h[age][part]) * h[age + d][part];
            gram(i, i - d) = sum;
        }
    }
    const ComplexMatrix u = solve_hermitian(std::move(gram), unit);
    return {&u(0), &u(0) + length};
}

} // namespace

Shortener::Shortener(const ChannelResponse& channel, double noise)
{
    Response h;
    for (int j = 0; j < channel_length; ++j)
        h.push_back({channel.taps[0][j], channel.taps[1][j]});
    cut_end(h, negligible * noise / 4);
    const int end = static_cast<int>(h.size());
    std::reverse(h.begin(), h.end());
    cut_end(h, negligible * noise / 4);
    std::reverse(h.begin(), h.end());
    const int skipped = end - static_cast<int>(h.size());

    const double energy = channel.energy();
    const std::vector<Precise> u = solve_weights(h, noise, max_reach + 1 - skipped);
    const double error = noise * u[0].real(); // the mean square at the output

    Response filter(u.size());
    for (std::size_t t = 0; t < filter.size(); ++t)
        for (std::size_t j = 0; j < h.size() && j <= t; ++j)
            for (int part = 0; part < 2; ++part)
                filter[t][part] += std::conj(h[j][part] * u[t - j]);
    cut_end(filter, negligible * error / (4 * energy));

    std::vector<Precise> response(h.size());
    for (std::size_t lag = 0; lag < h.size(); ++lag)
        for (std::size_t t = 0; t < filter.size() && t + lag < h.size(); ++t)
            response[lag] += filter[t][0] * h[t + lag][0] + filter[t][1] * h[t + lag][1];
    cut_end(response, negligible * error);

    double response_energy = 0;
    for (Precise tap : response)
        response_energy += std::norm(tap);
    const double scale = 1 / std::sqrt(response_energy);
    for (Precise tap : response)
        d_taps.push_back(Complex(tap * scale));
    for (auto taps = filter.rbegin(); taps != filter.rend(); ++taps)
        for (int part = 0; part < 2; ++part)
            d_filter[part].push_back(Complex((*taps)[part] * scale));
    d_reach = skipped + static_cast<int>(filter.size()) - 1;
}

void Shortener::filter(const Polyphase& received, int first, int end, Complex* output) const
{
    constexpr int block = 64;
    Complex second[block + signal_padding];
    convolve(d_filter[0], &received[0][first + d_reach], output, end - first);
    for (int start = first; start < end; start += block) {
        const int count = std::min(block, end - start);
        convolve(d_filter[1], &received[1][start + d_reach], second, count);
        for (int k = 0; k < count; ++k)
            output[start - first + k] += second[k];
    }
}

} // namespace gr::ptcm
