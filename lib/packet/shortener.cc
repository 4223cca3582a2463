#include "packet/shortener.h"

#include "kernels/signal_kernel.h"

#include <algorithm>

namespace gr::ptcm {
namespace {

using Precise = std::complex<double>;
using Response = std::vector<std::array<Precise, 2>>; // both samples of each symbol

// What may be cut off a filter's end, as a share of the noise. Each tap kept costs time.
constexpr double negligible = 0.02;

// Keeps the equations well conditioned without noise.
constexpr double least_noise = 1e-5;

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

/*
 * Let H take this symbol and the next length - 1 to their samples; earlier symbols are the
 * trellis's business. The filter is then H u, where (H^H H + noise I) u is the first unit vector.
 * That matrix is banded, and elimination from its last row leaves u[0] standing alone.
 */
std::vector<Precise> solve_weights(const Response& h, double noise, int length)
{
    // rows[i][d] is the entry in row i and column i - d.
    const int band = static_cast<int>(h.size());
    std::vector<std::array<Precise, channel_length>> rows(length);
    for (int i = length - 1; i >= 0; --i) {
        const int age = length - 1 - i;
        if (age > 0)
            rows[i] = rows[i + 1];
        for (int d = 0; age + d < band; ++d)
            rows[i][d] +=
                std::conj(h[age][0]) * h[age + d][0] + std::conj(h[age][1]) * h[age + d][1];
    }
    for (auto& row : rows)
        row[0] += noise;

    for (int pivot = length - 1; pivot > 0; --pivot) {
        const int reach = std::min(band - 1, pivot);
        for (int d = 1; d <= reach; ++d) {
            const Precise factor = std::conj(rows[pivot][d]) / rows[pivot][0].real();
            for (int e = d; e <= reach; ++e)
                rows[pivot - d][e - d] -= factor * rows[pivot][e];
        }
    }

    std::vector<Precise> u(length);
    u[0] = 1 / rows[0][0].real();
    for (int i = 1; i < length; ++i)
        for (int d = 1; d < band && d <= i; ++d)
            u[i] -= rows[i][d] * u[i - d] / rows[i][0].real();
    return u;
}

} // namespace

Shortener::Shortener(const ChannelEstimate& channel)
{
    Response h;
    int skipped = 0;
    for (int j = 0; j < channel_length; ++j) {
        h.push_back({channel.taps[0][j], channel.taps[1][j]});
        if (h.size() == 1 && power(h[0]) == 0 && j + 1 < channel_length)
            h.clear(), ++skipped;
    }
    cut_end(h, 0);

    const double energy = channel.energy();
    const double noise = std::max(channel.noise, least_noise * energy);
    const std::vector<Precise> u = solve_weights(h, noise, look_ahead + 1 - skipped);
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

std::vector<Complex> Shortener::filter(const Phases& received, int first, int end) const
{
    const std::size_t count = end - first;
    std::vector<Complex> outputs(count + signal_padding), other(outputs.size());
    convolve(d_filter[0], &received[0][first + d_reach], outputs.data(), count);
    convolve(d_filter[1], &received[1][first + d_reach], other.data(), count);
    outputs.resize(count);
    for (std::size_t k = 0; k < count; ++k)
        outputs[k] += other[k];
    return outputs;
}

} // namespace gr::ptcm
