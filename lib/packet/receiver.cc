#include <gnuradio/ptcm/packet.h>

#include "packet/burst_decoder.h"
#include "receiver/sample_buffer.h"
#include "support/require.h"

#include <gnuradio/ptcm/list_decoding.h>

#include <algorithm>
#include <utility>

namespace gr::ptcm {
namespace {

// Format 2 is tried first, since its shortest burst ends before the training of format 1 would.
constexpr int newest_format = 2;

Detector detector_for(const ReceiverOptions& options)
{
    // A pattern less than each format's repeats, and for format 1 another that echoes spoil.
    return Detector({80, 48}, options.threshold);
}

} // namespace

class PacketReceiver::Stages {
public:
    explicit Stages(ReceiverOptions options)
        : d_options(options),
          d_buffer(options.samples_per_symbol),
          d_detector(detector_for(options)),
          d_trellises(options.max_states)
    {
        require(options.list_size >= 1 && options.list_size <= max_list_size,
                "list_size must be 1 to ", max_list_size, ", not ", options.list_size);
    }

    void receive(const Complex* samples, std::size_t count, std::vector<Packet>& packets)
    {
        d_taken += count;
        d_buffer.take(samples, count, [&] {
            while (step(false, packets)) {
            }
            // A failed burst may have swallowed the start of the next, so the search waits behind.
            return d_detector.position();
        });
    }

    void flush(std::vector<Packet>& packets)
    {
        d_buffer.finish([&] {
            while (step(true, packets)) {
            }
        });
        d_detector = detector_for(d_options);
        d_acquired_at.reset();
        d_earlier += std::exchange(d_taken, 0);
    }

    PacketCounts counts;

private:
    //! Says whether it got any further.
    bool step(bool at_end, std::vector<Packet>& packets)
    {
        if (!d_detection)
            return detect();

        const burst::Format& format = burst::Format::of(d_version);
        const std::int64_t needed =
            d_burst ? d_burst->samples_needed()
                    : d_detection->position + acquisition_reach(format.preamble);
        const SampleView samples = d_buffer.until(needed);
        if (samples.end < needed && !at_end)
            return false;

        if (d_burst) {
            if (d_burst->step(samples))
                finish_burst(samples, packets);
        } else if (const auto acquisition = acquire(format.preamble, samples, *d_detection)) {
            d_burst.emplace(format, *acquisition, d_trellises);
            counts.detected +=
                std::exchange(d_acquired_at, d_detection->position) != d_detection->position;
        } else {
            try_older_format();
        }
        return true;
    }

    bool detect()
    {
        const std::optional<Detection> found = d_detector.scan(d_buffer.until(INT64_MAX));
        if (found &&
            !(d_acquired_at && found->position < *d_acquired_at + 2 * Excisor::block_samples)) {
            d_detection = found;
            d_version = newest_format;
        }
        return found.has_value();
    }

    void try_older_format()
    {
        if (--d_version > 0)
            return;
        counts.failed += d_acquired_at == d_detection->position;
        d_detection.reset();
    }

    void finish_burst(const SampleView& samples, std::vector<Packet>& packets)
    {
        std::optional<Packet> packet = d_burst->packet(samples, d_options.list_size);
        if (packet && packet->good)
            d_detector.skip_to(std::min(d_burst->last_sample(), samples.end));
        d_burst.reset();
        if (!packet)
            return try_older_format();

        ++(packet->good ? counts.good : counts.failed);
        d_detection.reset();
        const double offset = std::max<std::int64_t>(0, packet->offset);
        packet->offset = d_earlier + std::int64_t(offset * d_options.samples_per_symbol / 2);
        packets.push_back(std::move(*packet));
    }

    ReceiverOptions d_options;
    SampleBuffer d_buffer;
    Detector d_detector;
    Trellises d_trellises;

    std::int64_t d_taken = 0;   // input samples since the last flush
    std::int64_t d_earlier = 0; // and before it
    std::optional<Detection> d_detection;
    int d_version = newest_format;             // that the detection is being tried for
    std::optional<std::int64_t> d_acquired_at; // the last detection that had a preamble
    std::optional<BurstDecoder> d_burst;
};

PacketReceiver::PacketReceiver(ReceiverOptions options)
    : d_stages(std::make_unique<Stages>(options))
{
}

PacketReceiver::~PacketReceiver() = default;

std::vector<Packet> PacketReceiver::receive(const Complex* samples, std::size_t count)
{
    std::vector<Packet> packets;
    d_stages->receive(samples, count, packets);
    return packets;
}

std::vector<Packet> PacketReceiver::flush()
{
    std::vector<Packet> packets;
    d_stages->flush(packets);
    return packets;
}

PacketCounts PacketReceiver::counts() const
{
    return d_stages->counts;
}

} // namespace gr::ptcm
