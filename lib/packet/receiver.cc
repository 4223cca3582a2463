#include <gnuradio/ptcm/packet.h>

#include "packet/burst_decoder.h"
#include "receiver/front_end.h"

#include <gnuradio/ptcm/interruption.h>

#include <algorithm>
#include <utility>

namespace gr::ptcm {
namespace {

constexpr std::size_t intake = 16384;

} // namespace

// Each step waits for a fixed stretch of samples and sees no more, so cuts cannot matter.
class PacketReceiver::Stages {
public:
    explicit Stages(ReceiverOptions options)
        : d_options(options),
          d_front_end(options.samples_per_symbol),
          d_detector(burst::preamble(), options.threshold),
          d_trellises(options.max_states)
    {
    }

    void receive(const Complex* samples, std::size_t count, std::vector<Packet>& packets)
    {
        d_front_end.process(samples, count, d_samples);
        d_taken += count;
        while (step(false, packets)) {
        }
        // A failed burst may have swallowed the start of the next, so its samples stay until then.
        const std::int64_t unneeded =
            d_detector.position() - Detector::max_lag - acquisition_reach_back(burst::preamble()) - d_first;
        if (unneeded > static_cast<std::int64_t>(intake)) {
            d_samples.erase(d_samples.begin(), d_samples.begin() + unneeded);
            d_first += unneeded;
        }
    }

    void flush(std::vector<Packet>& packets)
    {
        d_front_end.flush(d_samples);
        while (step(true, packets)) {
        }
        d_detector = Detector(burst::preamble(), d_options.threshold);
        d_samples.clear();
        d_first = 0;
        d_earlier += std::exchange(d_taken, 0);
    }

    PacketCounts counts;

private:
    SampleView view(std::int64_t end) const
    {
        return {d_samples.data(), d_first, std::min<std::int64_t>(end, d_first + d_samples.size())};
    }

    //! Says whether it got any further.
    bool step(bool at_end, std::vector<Packet>& packets)
    {
        if (!d_detection && !d_burst)
            return (d_detection = d_detector.scan(view(INT64_MAX))).has_value();

        const std::int64_t needed =
            d_burst ? d_burst->samples_needed() : d_detection->position + acquisition_reach(burst::preamble());
        const SampleView samples = view(needed);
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
    FrontEnd d_front_end;
    Detector d_detector;
    Trellises d_trellises;

    std::vector<Complex> d_samples;
    std::int64_t d_first = 0;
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
    for (std::size_t done = 0; done < count; done += intake) {
        InterruptionCheck::poll();
        d_stages->receive(samples + done, std::min(intake, count - done), packets);
    }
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
