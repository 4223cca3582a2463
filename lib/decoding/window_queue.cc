#include "decoding/window_queue.h"

#include <algorithm>
#include <utility>

namespace gr::ptcm {

std::unique_ptr<WindowQueue> WindowQueue::make(const Trellis& trellis, const Kernel& kernel,
                                               int depth, std::size_t capacity)
{
    WindowDecoder decoder(trellis, kernel, std::max(depth, trellis.default_depth()));
    const WindowDecoder::Geometry geometry = decoder.geometry();
    const std::size_t room =
        capacity - std::min(capacity, geometry.memory + geometry.depth + geometry.overlap);
    // Two bundles fill the widest vectors, but not at the price of short windows.
    const std::size_t bundle = WindowDecoder::bundle, period = trellis.scheme().period_symbols();
    const std::size_t windows = room >= 2 * bundle * 6 * geometry.overlap ? 2 * bundle : bundle;
    const std::size_t hop = std::min(geometry.hop, room / windows / period * period);
    if (!decoder.has_lanes() || !decoder.can_start_anywhere() || hop < geometry.overlap)
        return nullptr;
    return std::make_unique<WindowQueue>(trellis, std::move(decoder), windows, hop);
}

WindowQueue::WindowQueue(const Trellis& trellis, WindowDecoder decoder, std::size_t windows,
                         std::size_t hop)
    : d_scheme(trellis.scheme()),
      d_decoder(std::move(decoder)),
      d_window_count(windows),
      d_hop(hop),
      d_history(d_decoder.geometry().memory + d_decoder.geometry().depth),
      d_capacity(lead_in() + windows * hop),
      d_samples(d_capacity)
{
}

std::size_t WindowQueue::push(const Complex* samples, std::size_t count)
{
    count = std::min(count, d_capacity - d_size);
    std::copy_n(samples, count, d_samples.data() + d_size);
    d_size += count;
    return count;
}

void WindowQueue::start(Bits& bits)
{
    const std::size_t count = d_scheme.bits_in(lead_in());
    d_path.assign(bits.end() - count, bits.end());
    d_path.resize(d_scheme.bits_in(d_capacity));
    bits.resize(bits.size() - count + d_scheme.bits_in(d_decoder.geometry().memory));
    d_is_running = true;
}

void WindowQueue::decode(Bits& bits)
{
    const WindowDecoder::Geometry& geometry = d_decoder.geometry();
    const std::size_t block = d_window_count * d_hop;
    d_windows.clear();
    for (std::size_t start = d_history; start < d_history + block; start += d_hop)
        d_windows.push_back({d_samples.data(), d_path.data(), start, start + geometry.lead,
                             start + geometry.lead + d_hop});
    d_decoder.decode(d_windows, d_hop + geometry.overlap);
    d_decoder.join(d_windows.data(), d_windows.data() + d_windows.size(), d_capacity);

    const auto first = d_path.begin() + d_scheme.bits_in(geometry.memory);
    bits.insert(bits.end(), first, first + d_scheme.bits_in(block));
    std::copy(d_path.begin() + d_scheme.bits_in(block), d_path.end(), d_path.begin());
    std::copy(d_samples.begin() + block, d_samples.end(), d_samples.begin());
    d_size -= block;
}

Viterbi WindowQueue::successor(int depth) const
{
    return d_decoder.resume(d_path.data(), d_decoder.geometry().memory, depth);
}

std::vector<Complex> WindowQueue::drain()
{
    const std::size_t first = std::exchange(d_is_running, false) ? d_decoder.geometry().memory : 0;
    return {d_samples.begin() + first, d_samples.begin() + std::exchange(d_size, 0)};
}

} // namespace gr::ptcm
