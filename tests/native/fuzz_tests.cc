// Seeded hostile input for what parses bits and samples. The sanitizers give these their teeth.
#include "random_links.h"

#include "packet/format.h"

#include <gnuradio/ptcm/stream.h>

#include <boost/crc.hpp>
#include <doctest/doctest.h>

#include <algorithm>
#include <cstring>

using namespace gr::ptcm;
using Signal = RandomLinks::Signal;

TEST_CASE("fuzz: a header that is accepted is one that could have been sent")
{
    // Taking a known header off its bits leaves the scrambler, so any fields can be given a valid
    // CRC.
    const auto with_crc = [](Bytes bytes) {
        boost::crc_ccitt_type crc;
        crc.process_bytes(bytes.data(), bytes.size());
        bytes.insert(bytes.end(),
                     {std::uint8_t(crc.checksum() >> 8), std::uint8_t(crc.checksum())});
        return bytes;
    };
    const burst::Format& format = burst::Format::of(1);
    const Bits known_bits = format.header_bits({{}, 1, 0});
    const Bytes known_bytes = with_crc({0x10, 0, 0x50, 0x31, 0, 0, 0, 0});

    RandomLinks random(0);
    int accepted = 0;
    for (int round = 0; round < 200000; ++round) {
        Bytes fields = random.bits(8, 256);
        if (round % 2)
            fields[0] = 0x10 | (fields[0] & 15);
        const Bytes bytes = with_crc(fields);
        Bits bits = known_bits;
        for (int i = 0; i < 80; ++i)
            bits[i] ^= (bytes[i / 8] ^ known_bytes[i / 8]) >> (7 - i % 8) & 1;
        if (round % 16 == 0)
            bits.resize(random.below(80));

        if (const std::optional<burst::Header> header = format.parse_header(bits)) {
            ++accepted;
            REQUIRE(format.header_bits(*header) == bits);
            REQUIRE(format.payload_symbols(*header) < 66000);
        }
    }
    CHECK(accepted > 100);
}

TEST_CASE("fuzz: any stream, damaged and in random cuts, is read within bounds and found again")
{
    for (unsigned seed = 0; seed < 16; ++seed) {
        CAPTURE(seed);
        RandomLinks random(seed);
        const Scheme& scheme =
            catalogue_scheme({seed % 2 == 0, 2 + random.below(2), 1, 2 + random.below(3)});
        const Bits bits = random.bits(scheme.bits_in(14000), 2);
        StreamTransmitter transmitter(scheme);
        Signal samples;
        transmitter.send(bits.data(), bits.size(), samples);
        transmitter.flush(samples);
        const int first = random.below(9000), count = 1 + random.below(3000);
        if (seed % 4 < 2)
            samples.erase(samples.begin() + first, samples.begin() + first + count);
        else
            std::memcpy(static_cast<void*>(&samples[first]), random.bits(8 * count, 256).data(),
                        8 * count);

        StreamReceiver receiver(scheme, 2, 8 << random.below(3));
        StreamOutput output;
        for (std::size_t done = 0, cut; done < samples.size(); done += cut)
            receiver.receive(&samples[done],
                             cut = std::min<std::size_t>(samples.size() - done, random.below(700)),
                             output);
        receiver.flush(output);
        REQUIRE(output.bits.size() > 5000);
        CHECK(std::equal(bits.end() - 5000, bits.end(), output.bits.end() - 5000));
    }
}

TEST_CASE("fuzz: damaged bursts in random cuts give no wrong packet, and spare the next")
{
    for (unsigned seed = 0; seed < 120; ++seed) {
        CAPTURE(seed);
        RandomLinks random(seed);
        const int rate = 2 + random.below(4);
        const Bytes data = random.bits(1 + random.below(300), 256);
        const CatalogueKey key{random.below(2) == 0, 2 + random.below(2), 1, 2 + random.below(5)};
        const Signal burst = modulate_packet(data, key, seed, rate, 1 + seed / 4 % 2);

        Signal samples =
            RandomLinks::convolve(burst, random.values(1 + random.below(40), true,
                                                       std::pow(10.0f, random.below(50) - 30)));
        const int first = random.below(samples.size()),
                  count = random.below(samples.size() - first);
        if (seed % 4 == 0)
            samples.erase(samples.begin() + first, samples.begin() + first + count);
        else if (seed % 4 == 1)
            std::fill_n(samples.begin() + first, count, samples[first]);
        else if (seed % 4 == 2 && count > 0)
            std::memcpy(static_cast<void*>(&samples[first]), random.bits(8 * count, 256).data(),
                        8 * count);
        samples.resize(samples.size() + 100 * rate);
        samples.insert(samples.end(), burst.begin(), burst.end());

        PacketReceiver receiver({double(rate), 0.3, 8 << random.below(5)});
        std::vector<Packet> packets;
        for (std::size_t done = 0, cut; done < samples.size(); done += cut)
            for (Packet& packet :
                 receiver.receive(&samples[done], cut = std::min<std::size_t>(samples.size() - done,
                                                                              random.below(700))))
                packets.push_back(std::move(packet));
        for (Packet& packet : receiver.flush())
            packets.push_back(std::move(packet));

        REQUIRE(!packets.empty());
        CHECK(packets.back().good);
        for (const Packet& packet : packets)
            CHECK((!packet.good || packet.data == data));
    }
}
