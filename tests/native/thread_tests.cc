// Setters and getters against running blocks, and the packet receiver's threads, for
// ThreadSanitizer.
#include "random_links.h"

#include <doctest/doctest.h>
#include <gnuradio/blocks/null_sink.h>
#include <gnuradio/blocks/null_source.h>
#include <gnuradio/ptcm/ber_counter.h>
#include <gnuradio/ptcm/demodulator.h>
#include <gnuradio/ptcm/isi_channel.h>
#include <gnuradio/ptcm/modulator.h>
#include <gnuradio/ptcm/packet.h>
#include <gnuradio/ptcm/rsse_decoder.h>
#include <gnuradio/top_block.h>

using namespace gr::ptcm;

TEST_CASE("the taps change while decoding")
{
    const Scheme scheme({{013, 015}}, {{1, 0}, {1, 1}}, constellation_points("4ask"));
    const Trellis trellis(scheme, {0.8f, 0.5f, 0.3f}, 3);
    const auto source = gr::blocks::null_source::make(1);
    const auto transmitter = modulator::make(scheme);
    const auto channel = isi_channel::make(trellis.taps(), 20, 4.0 / 3);
    const auto receiver = demodulator::make(trellis, std::nullopt, false, "", true);
    const auto decoder = rsse_decoder::make(trellis);
    const auto counter = ber_counter::make();

    const auto flowgraph = gr::make_top_block("threads");
    flowgraph->connect(source, 0, transmitter, 0);
    flowgraph->connect(transmitter, 0, channel, 0);
    flowgraph->connect(channel, 0, receiver, 0);
    flowgraph->connect(channel, 0, decoder, 0);
    flowgraph->connect(decoder, 0, gr::blocks::null_sink::make(4), 0);
    flowgraph->connect(receiver, 0, counter, 0);
    flowgraph->connect(gr::blocks::null_source::make(1), 0, counter, 1);
    flowgraph->start();

    RandomLinks random(0);
    for (int round = 0; round < 50 || counter->statistics().total.bits < 200000; ++round) {
        const RandomLinks::Signal taps = random.values(1 + random.below(20), round % 2);
        channel->set_taps(taps);
        channel->set_ebn0_db(round % 30);
        receiver->set_taps(taps);
        decoder->set_taps(taps);
        REQUIRE((receiver->taps() == taps && decoder->taps() == taps && receiver->erasures() == 0));
    }
    flowgraph->stop();
    flowgraph->wait();
}

TEST_CASE("bursts are shared among cores, and some are cut off")
{
    std::vector<Complex> samples;
    for (int n = 0; n < 60; ++n) {
        const std::vector<Complex> burst =
            modulate_packet(Bytes(500, n), {true, 2 + n % 4, 1, 4}, n, 2, 1 + n % 2);
        samples.insert(samples.end(), burst.begin(), burst.end() - (n % 6 == 0 ? 700 : 0));
    }
    PacketReceiver receiver;
    receiver.receive(samples.data(), samples.size());
    CHECK(receiver.counts().good == 50);
}
