#include <gnuradio/ptcm/packet.h>

#include "packet/burst_decoder.h"
#include "receiver/sample_buffer.h"

#include <algorithm>
#include <utility>

namespace gr::ptcm {

class PacketReceiver::Stages {
public:
    explicit Stages(ReceiverOptions options)
        : d_options(options),
          d_buffer(options.samples_per_symbol),
          d_detector(burst::preamble(), options.threshold),
          d_trellises(options.max_states)
    {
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
        d_detector = Detector(burst::preamble(), d_options.threshold);
        d_earlier += std::exchange(d_taken, 0);
    }

    PacketCounts counts;

private:
    //! Says whether it got any further.
    bool step(bool at_end, std::vector<Packet>& packets)
    {
        if (!d_detection && !d_burst)
            return (d_detection = d_detector.scan(d_buffer.until(INT64_MAX))).has_value();

        const std::int64_t needed =
            d_burst ? d_burst->samples_needed() : d_detection->position + acquisition_reach(burst::preamble());
        const SampleView samples = d_buffer.until(needed);
        if (samples.end < needed && !at_end)
            return false;

        if (d_detection) {
            if (const auto acquisition = acquire(burst::preamble(), samples, *d_detection)) {
                d_burst.emplace(*acquisition, d_trellises);
                ++counts.detected;
            }
            d_detection.reset();
        } else if (d_burst->step(samples)) {
            finish_burst(samples, packets);
        }
        return true;
    }

    void finish_burst(const SampleView& samples, std::vector<Packet>& packets)
    {
        std::optional<Packet> packet = d_burst->packet();
        const bool is_good = packet && packet->good;
        ++(is_good ? counts.good : counts.failed);
        if (is_good)
            d_detector.skip_to(std::min(d_burst->last_sample(), samples.end));
        d_burst.reset();
        if (packet) {
            const double offset = std::max<std::int64_t>(0, packet->offset);
            packet->offset = d_earlier + std::int64_t(offset * d_options.samples_per_symbol / 2);
            packets.push_back(std::move(*packet));
        }
    }

    ReceiverOptions d_options;
    SampleBuffer d_buffer;
    Detector d_detector;
    Trellises d_trellises;

    std::int64_t d_taken = 0;   // input samples since the last flush
    std::int64_t d_earlier = 0; // and before it
    std::optional<Detection> d_detection;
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
