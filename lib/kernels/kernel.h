// The interface that the scalar and the vector kernels share.
#pragma once

#include "trellis/tables.h"

#include <string>

namespace gr::ptcm {

/*!
 * One survivor per state, as rows of Tables::max_width entries.
 *
 * A path word starts each span of symbols as the state's number, and data bits are shifted in
 * from below. So it ends the span as the way back and the decoded bits in one, and a traceback
 * hops a whole span at a time.
 */
struct Survivors {
    Row<float> metrics;
    Row<std::uint32_t> paths;
    ComplexRow isi;            //!< a row per feedback tap
    Row<std::uint32_t> labels; //!< Tables::label_rows rows
};

struct SearchState {
    std::array<Survivors, 2> buffers; //!< each step reads one and writes the other
    int current = 0;
    int segment = 0; //!< the next one
    std::uint64_t erasures = 0;
};

//! A search and its next samples.
struct Feed {
    SearchState* search;
    const Complex* samples;
};

/*!
 * A small trellis's step waits on the one before, and leaves most of the CPU idle. Two searches
 * that take turns fill those waits.
 */
constexpr int max_feeds = 2;

struct BestSurvivor {
    std::uint32_t state;
    float metric;
};

struct Kernel {
    std::string name;

    //! Extends every survivor by \p count symbols, in searches that are at the same step.
    void (*advance)(const Tables&, const Feed* feeds, int feed_count, std::size_t count);

    //! Moves the path words to \p record, starts new ones, and takes the best metric off all.
    BestSurvivor (*close_span)(const Tables&, SearchState&, std::uint32_t* record);
};

//! A sample as the kernels use it: the error of a branch is value - weight * expected.
struct Observation {
    float value[2];
    float weight;
};

inline Observation observe(Complex sample, float scale, std::uint64_t& erasures)
{
    // 80 dB above the signal, a sample only robs the metrics of their precision.
    constexpr float max_power = 1e8f;
    const float re = sample.real() * scale;
    const float im = sample.imag() * scale;
    if (re * re + im * im <= max_power)
        return {{re, im}, 1};
    ++erasures;
    return {{0, 0}, 0};
}

const Kernel& scalar_kernel();

//! As the scalar kernel's advance, but only along branches whose data bits are zero.
void advance_on_zeros(const Tables&, const Feed* feeds, int feed_count, std::size_t count);

//! The vector kernels that run on this CPU, fastest first.
std::vector<Kernel> vector_kernels();

//! The kernel that simd_target() names.
const Kernel& selected_kernel();

} // namespace gr::ptcm
