#include <gnuradio/ptcm/decoding.h>

#include "code/precoder.h"
#include "decoding/windows.h"
#include "support/bit_math.h"
#include "support/parallel.h"
#include "support/require.h"

#include <algorithm>

namespace gr::ptcm {
namespace {

// A frame is traced back whole up to this many default depths. Survivors have long merged by
// then, so longer frames need no more working memory, and it stays in the cache.
constexpr std::size_t frame_depths = 8;

constexpr std::size_t short_symbols = 2048; // a shorter frame is never cut into windows
constexpr std::size_t least_batch = 6;      // fewer short frames leave too many lanes idle
constexpr std::size_t round_windows = 4096; // bounds the memory for a list of windows

// Frames of one length, laid end to end.
class Frames {
public:
    Frames(const Trellis& trellis, const Complex* samples, std::size_t count, std::size_t tail,
           int threads, std::vector<Bits>& decoded)
        : d_trellis(trellis),
          d_kernel(selected_kernel()),
          d_samples(samples),
          d_count(count),
          d_tail(tail),
          d_threads(threads),
          d_decoded(decoded)
    {
    }

    void decode()
    {
        if (d_kernel.decode_lanes && (decode_in_windows() || decode_in_lanes()))
            return;
        run_tasks(d_decoded.size(), d_threads,
                  [&](std::size_t frame, int) { decode_alone(frame); });
    }

private:
    void decode_alone(std::size_t frame)
    {
        Bits& bits = d_decoded[frame];
        bits.clear();
        bits.reserve(d_trellis.scheme().bits_in(d_count));
        finish(Viterbi(d_trellis.tables(), d_kernel, depth_for(d_count), Viterbi::Kind::new_stream),
               frame, 0);
    }

    int depth_for(std::size_t symbols) const
    {
        return std::min<std::size_t>(
            {symbols, frame_depths * d_trellis.default_depth(), Viterbi::max_depth});
    }

    // Appends the frame's bits from symbol \p position on.
    void finish(Viterbi viterbi, std::size_t frame, std::size_t position)
    {
        const Complex* const samples = d_samples + frame * d_count;
        const std::size_t body = d_count - d_tail;
        Bits& bits = d_decoded[frame];
        viterbi.advance(d_trellis.tables(), samples + position, body - position, bits);
        viterbi.finish(d_trellis.tables(), samples + body, d_tail, bits);
        bits.resize(d_trellis.scheme().bits_in(body));
    }

    // Gives each lane a whole frame, if that pays.
    bool decode_in_lanes()
    {
        const std::size_t frames = d_decoded.size();
        if (frames < least_batch || d_count < 2)
            return false;
        WindowDecoder decoder(d_trellis, d_kernel, d_trellis.default_depth(), d_threads, true);
        if (!decoder.lanes_hold(d_count))
            return false;

        std::vector<Window> windows;
        for (std::size_t first = 0; first < frames; first += round_windows) {
            windows.clear();
            for (std::size_t frame = first; frame < std::min(frames, first + round_windows);
                 ++frame) {
                d_decoded[frame].resize(d_trellis.scheme().bits_in(d_count - d_tail));
                windows.push_back(
                    {d_samples + frame * d_count, d_decoded[frame].data(), 0, 0, d_count - d_tail});
            }
            decoder.decode(windows, d_count, d_tail);
            for (std::size_t i = 0; i < windows.size(); ++i)
                if (!windows[i].trusted)
                    decode_alone(first + i);
        }
        return true;
    }

    // Cuts each frame into windows, if it is long enough. How depends only on its length.
    bool decode_in_windows()
    {
        if (d_count < short_symbols)
            return false;
        WindowDecoder decoder(d_trellis, d_kernel, d_trellis.default_depth(), d_threads);
        const WindowDecoder::Geometry& geometry = decoder.geometry();
        const Scheme& scheme = d_trellis.scheme();
        const std::size_t period = scheme.period_symbols(),
                          end = (d_count - d_tail) / period * period;
        const std::size_t bundle = decoder.has_lanes() ? WindowDecoder::bundle : 1;
        if (!decoder.can_start_anywhere() ||
            end < (decoder.has_lanes() ? (bundle + 1) * geometry.overlap : 2 * geometry.hop))
            return false;

        // The windows of a frame are spread evenly, and the last one ends at `end`.
        const std::size_t per_frame =
            bundle * ceil_div(end - geometry.overlap, bundle * geometry.hop);
        const std::size_t length =
            ceil_div(end - geometry.overlap, per_frame * period) * period + geometry.overlap;
        const std::size_t spread = (end - length) / period, hop = spread / (per_frame - 1),
                          longer = spread % (per_frame - 1);
        const auto start = [&](std::size_t k) { return (k * hop + std::min(k, longer)) * period; };
        const auto seam = [&](std::size_t k) {
            return k == 0 ? 0 : k == per_frame ? end : start(k) + geometry.lead;
        };

        const std::size_t total = d_decoded.size() * per_frame;
        std::vector<Window> windows;
        for (std::size_t first = 0; first < total; first += round_windows) {
            const std::size_t last = std::min(total, first + round_windows);
            windows.clear();
            for (std::size_t i = first; i < last; ++i) {
                const std::size_t frame = i / per_frame, k = i % per_frame;
                if (k == 0)
                    d_decoded[frame].resize(scheme.bits_in(d_count));
                windows.push_back({d_samples + frame * d_count, d_decoded[frame].data(), start(k),
                                   seam(k), seam(k + 1)});
            }
            decoder.decode(windows, length);

            const std::size_t first_frame = first / per_frame;
            run_tasks(
                ceil_div(last, per_frame) - first_frame, d_threads, [&](std::size_t task, int) {
                    const std::size_t frame = first_frame + task, next = (frame + 1) * per_frame;
                    decoder.join(windows.data() + (std::max(first, next - per_frame) - first),
                                 windows.data() + (std::min(last, next) - first), end);
                    if (next > last)
                        return;
                    // The last window knew nothing of the tail, nor of a period cut short.
                    const std::size_t position = end == d_count ? end : end - geometry.depth;
                    d_decoded[frame].resize(scheme.bits_in(position));
                    if (position < d_count)
                        finish(decoder.resume(d_decoded[frame].data(), position,
                                              depth_for(geometry.memory + d_count - position)),
                               frame, position);
                });
        }
        return true;
    }

    const Trellis& d_trellis;
    const Kernel& d_kernel;
    const Complex* const d_samples;
    const std::size_t d_count;
    const std::size_t d_tail;
    const int d_threads;
    std::vector<Bits>& d_decoded;
};

} // namespace

Bits decode_frame(const Trellis& trellis, const Complex* samples, std::size_t count,
                  bool terminated, int threads)
{
    return std::move(decode_frames(trellis, samples, 1, count, terminated, threads)[0]);
}

std::vector<Bits> decode_frames(const Trellis& trellis, const Complex* samples, std::size_t frames,
                                std::size_t count, bool terminated, int threads)
{
    check_threads(threads);
    const std::size_t period = trellis.scheme().period_symbols();
    const std::size_t tail = terminated ? trellis.scheme().tail_periods() * period : 0;
    std::vector<Bits> decoded(frames);
    Frames all(trellis, samples, count, tail, threads, decoded);
    if (count == 0)
        return decoded;
    require(!terminated || (count % period == 0 && count >= tail),
            "samples: a terminated frame is whole periods of ", period, " samples, with a tail of ",
            tail, ", but this one has ", count);
    all.decode();
    for (Bits& bits : decoded)
        Precoder(trellis.scheme()).undo(bits.data(), bits.size());
    return decoded;
}

} // namespace gr::ptcm
