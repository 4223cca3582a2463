// The part of rsse_decoder and demodulator that does not depend on their output.
#pragma once

#include "blocks/fair_mutex.h"
#include "blocks/stream_tools.h"
#include "decoding/sync_decoder.h"

#include <gnuradio/block.h>
#include <gnuradio/ptcm/decoder_control.h>
#include <gnuradio/ptcm/fit.h>

namespace gr::ptcm {

class DecoderBase : virtual public DecoderControl {
public:
    void set_taps(std::vector<Complex> taps) override;
    std::vector<Complex> taps() const override;
    int depth() const override { return d_decoder.decoder().depth(); }
    std::uint64_t erasures() const override;

protected:
    DecoderBase(SyncDecoder decoder, const std::string& restart_tag, bool find_phase = false);

    /*!
     * Decodes the block's next \p count samples into d_bits, restarting where a tag says so.
     * Their tags join d_tags, with the decoder's sample numbers for offsets.
     */
    void decode_input(gr::block& block, const Complex* samples, int count);

    //! Decides the remaining bits, into d_bits. The next sample begins another stream.
    void end_stream();

    //! For a block that never learns of its stream's end: a short stream is judged all the same.
    void judge_so_far() { d_monitor.judge_so_far(d_decoder.decoder().trellis()); }

    //! Logs why the samples do not fit, if that has come to light.
    void report_misfit(gr::logger& logger);

    //! Called at a restart tag, once the bits before it are in d_bits.
    virtual void restarted() {}

    mutable FairMutex d_mutex; // guards d_decoder
    SyncDecoder d_decoder;
    const pmt::pmt_t d_restart_key; // null for none
    Bits d_bits;
    std::deque<gr::tag_t> d_tags;

private:
    FitMonitor d_monitor;
};

} // namespace gr::ptcm
