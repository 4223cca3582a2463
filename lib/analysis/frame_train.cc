#include "analysis/frame_train.h"

#include "support/bit_math.h"
#include "analysis/fit.h"
#include "code/precoder.h"

#include <gnuradio/ptcm/decoding.h>

#include <algorithm>

namespace gr::ptcm {
namespace {

double distance_from_best_path(const Trellis& trellis, const std::vector<Complex>& samples)
{
    const Bits bits = decode_frame(trellis, samples.data(), samples.size());
    return squared_distance(trellis, samples.data(),
                            expected_samples(trellis, bits, samples.size()));
}

} // namespace

Bits FrameTrain::decode(const Trellis& trellis, std::vector<Complex>& samples)
{
    const std::vector<Complex>& taps = trellis.taps();
    const std::vector<Complex> before = std::exchange(d_last_symbols, {});
    if (taps.size() > 1 && !before.empty()) {
        const std::size_t head = std::min(samples.size(), taps.size() + trellis.default_depth());
        const std::vector<Complex> after_silence(samples.begin(), samples.begin() + head);
        std::vector<Complex> after_frame = after_silence;
        for (std::size_t age = 1; age <= before.size(); ++age)
            for (std::size_t k = 0; k < head && k + age < taps.size(); ++k)
                after_frame[k] -= taps[k + age] * before[before.size() - age];
        if (distance_from_best_path(trellis, after_frame) <
            distance_from_best_path(trellis, after_silence)) {
            std::copy(after_frame.begin(), after_frame.end(), samples.begin());
            d_last_symbols = before; // a frame can be shorter than the channel
        }
    }
    const Bits bits = decode_frame(trellis, samples.data(), samples.size(), true);

    // The encoder forgets its start within a tail, so the frame's end gives its last symbols.
    const Scheme& scheme = trellis.scheme();
    const std::size_t periods =
        ceil_div<std::size_t>(max_taps, scheme.period_symbols()) + scheme.tail_periods();
    const std::size_t count = std::min(bits.size(), periods * scheme.period_bits());
    const Bits inputs = register_inputs(scheme, bits.data(), bits.size());
    const std::vector<Complex> end =
        scheme.feedforward().modulate(inputs.data() + inputs.size() - count, count, true);
    d_last_symbols.insert(d_last_symbols.end(), end.begin(), end.end());
    d_last_symbols.erase(d_last_symbols.begin(),
                         d_last_symbols.end() - std::min(d_last_symbols.size(), max_taps));
    return bits;
}

} // namespace gr::ptcm
