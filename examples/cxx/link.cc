// The paper's link as a C++ flowgraph. Prints its bit error rate.
#include <gnuradio/blocks/head.h>
#include <gnuradio/digital/glfsr_source_b.h>
#include <gnuradio/ptcm/ber_counter.h>
#include <gnuradio/ptcm/demodulator.h>
#include <gnuradio/ptcm/isi_channel.h>
#include <gnuradio/ptcm/modulator.h>
#include <gnuradio/top_block.h>

#include <iostream>

int main()
{
    namespace ptcm = gr::ptcm;
    const ptcm::Scheme scheme({{013, 015}}, {{1, 0}, {1, 1}}, ptcm::constellation_points("4ask"));
    const std::vector<gr_complex> taps{0.8018f, 0.5345f, 0.2673f};
    const auto counter = ptcm::ber_counter::make(23);

    const std::vector<gr::basic_block_sptr> chain{
        gr::digital::glfsr_source_b::make(23, true, 0, 1),
        gr::blocks::head::make(1, 2'000'000),
        ptcm::modulator::make(scheme),
        ptcm::isi_channel::make(taps, 9.63, 4.0 / 3),
        ptcm::demodulator::make(ptcm::Trellis(scheme, taps)),
        counter,
    };
    const auto flowgraph = gr::make_top_block("link");
    for (std::size_t i = 1; i < chain.size(); ++i)
        flowgraph->connect(chain[i - 1], 0, chain[i], 0);
    flowgraph->run();
    std::cout << "BER " << counter->statistics().total.ber << '\n';
}
