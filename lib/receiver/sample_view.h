// The receiver's signals, all at two samples per symbol.
#pragma once

#include "dsp/vector_math.h"

#include <algorithm>
#include <array>

namespace gr::ptcm {

//! The input samples numbered first to end - 1.
struct SampleView {
    const Complex* data;
    std::int64_t first;
    std::int64_t end;

    const Complex* at(std::int64_t index) const { return data + (index - first); }

    //! Copies \p count samples from \p begin on. What lies outside the view is silence.
    void copy(std::int64_t begin, std::int64_t count, Complex* output) const
    {
        const std::int64_t from = std::clamp<std::int64_t>(first - begin, 0, count);
        const std::int64_t to = std::clamp(end - begin, from, count);
        std::fill(output, output + from, 0);
        if (from < to)
            std::copy(at(begin + from), at(begin + to), output + from);
        std::fill(output + to, output + count, 0);
    }
};

//! A signal as its polyphase parts: the first sample of each symbol, and the second.
using Polyphase = std::array<std::vector<Complex>, 2>;

//! Room for so many symbols, and for the kernels' padding.
inline Polyphase make_polyphase(int symbols)
{
    const std::vector<Complex> empty(symbols + signal_padding);
    return {empty, empty};
}

} // namespace gr::ptcm
