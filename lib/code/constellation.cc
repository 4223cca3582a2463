#include "code/constellation.h"

#include "support/bit_math.h"
#include "support/require.h"

#include <gnuradio/ptcm/scheme.h>

#include <algorithm>
#include <cmath>

namespace gr::ptcm {
namespace {

constexpr std::size_t max_points = 256;

int gray(int position)
{
    return position ^ (position >> 1);
}

float ask_level(int position, int size)
{
    return static_cast<float>(2 * position - (size - 1));
}

// On a line or a circle the natural labels already are a set partition.
std::vector<Complex> ask_points(int size, const std::string& labeling)
{
    std::vector<Complex> points(size);
    for (int position = 0; position < size; ++position)
        points[labeling == "gray" ? gray(position) : position] = ask_level(position, size);
    return points;
}

std::vector<Complex> psk_points(int size, const std::string& labeling)
{
    const auto exact_zero = [](double x) { return std::abs(x) < 1e-12 ? 0.0f : float(x); };
    std::vector<Complex> points(size);
    for (int position = 0; position < size; ++position) {
        const double angle = 2 * M_PI * position / size;
        points[labeling == "gray" ? gray(position) : position] = {exact_zero(std::cos(angle)),
                                                                  exact_zero(std::sin(angle))};
    }
    return points;
}

// From the lowest bit up, each fixed bit doubles the squared distance within the subset.
int partition_label(int x, int y, int axis_bits)
{
    int label = 0;
    for (int level = 0; level < axis_bits; ++level) {
        label |= ((x ^ y) >> level & 1) << (2 * level);
        label |= (x >> level & 1) << (2 * level + 1);
    }
    return label;
}

std::vector<Complex> qam_points(int size, const std::string& labeling)
{
    const int axis_bits = bit_width(size - 1) / 2;
    const int side = 1 << axis_bits;
    std::vector<Complex> points(size);
    for (int x = 0; x < side; ++x) {
        for (int y = 0; y < side; ++y) {
            const int label = labeling == "partition" ? partition_label(x, y, axis_bits)
                              : labeling == "gray"    ? gray(x) * side + gray(y)
                                                      : x * side + y;
            points[label] = {ask_level(x, side), ask_level(y, side)};
        }
    }
    return points;
}

} // namespace

std::vector<Complex> constellation_points(const std::string& constellation,
                                          const std::string& labeling)
{
    require(labeling == "natural" || labeling == "gray" || labeling == "partition",
            "labeling must be natural, gray or partition, not '", labeling, "'");

    const struct {
        const char* name;
        std::vector<int> sizes;
        decltype(&ask_points) make;
    } families[] = {{"ask", {2, 4, 8, 16}, ask_points},
                    {"psk", {4, 8, 16}, psk_points},
                    {"qam", {16, 64, 256}, qam_points}};

    std::string known;
    for (const auto& family : families) {
        for (int size : family.sizes) {
            const std::string name = std::to_string(size) + family.name;
            if (name == constellation)
                return normalized_points(family.make(size, labeling));
            known += (known.empty() ? "" : ", ") + name;
        }
    }
    refuse("constellation '", constellation, "' is unknown; use one of ", known);
}

std::vector<Complex> normalized_points(std::vector<Complex> points)
{
    const std::size_t size = points.size();
    require(size >= 2 && size <= max_points && (size & (size - 1)) == 0,
            "constellation needs 2, 4, 8, ... ", max_points, " points, not ", size);

    double energy = 0;
    for (auto point = points.begin(); point != points.end(); ++point) {
        require(std::isfinite(point->real()) && std::isfinite(point->imag()),
                "constellation point ", point - points.begin(), " is not finite");
        require(std::find(points.begin(), point, *point) == point, "constellation point ",
                point - points.begin(), " repeats an earlier one");
        energy += std::norm(std::complex<double>(*point)) / size;
    }
    // Rescaling points that are already normalized would only move them by a rounding error.
    if (std::abs(energy - 1) > 1e-6)
        for (Complex& point : points)
            point = Complex(std::complex<double>(point) / std::sqrt(energy));
    return points;
}

} // namespace gr::ptcm
