// A stream decoder that follows the period boundaries, and knows which bits came from which sample.
#pragma once

#include "decoding/phase_finder.h"

#include <gnuradio/ptcm/decoding.h>

#include <deque>
#include <utility>

namespace gr::ptcm {

//! Samples and bits are numbered from the first ever, through all restarts.
class SyncDecoder {
public:
    SyncDecoder(const Trellis& trellis, std::optional<int> depth, bool unknown_start,
                bool find_phase, int max_latency);

    //! As in StreamDecoder.
    void decode(const Complex* samples, std::size_t count, Bits& bits);
    void flush(Bits& bits);
    void restart(Bits& bits);
    void set_taps(std::vector<Complex> taps) { d_decoder.set_taps(std::move(taps)); }
    const StreamDecoder& decoder() const { return d_decoder; }
    int latency() const;

    //! Always true unless the phase is being looked for.
    bool locked() const { return !d_finder || d_finder->locked(); }

    std::uint64_t samples_taken() const { return d_fed + d_window.size(); }

    /*!
     * The first bit that a sample brought, or the newest if it brought none; for a dropped
     * sample, the next bit. Final once that bit is out.
     */
    std::uint64_t bit_of(std::uint64_t sample) const;

    //! The first bits of the periods that the phase finder has started from since the last call.
    std::vector<std::uint64_t> take_found_boundaries() { return std::exchange(d_found, {}); }

    //! Frees what bit_of() needs only for samples whose bits come before \p bit.
    void forget_before(std::uint64_t bit);

private:
    //! A stretch of the stream with one grid of periods.
    struct Run {
        std::uint64_t first_sample;
        std::uint64_t first_bit;
    };

    void feed(const Complex* samples, std::size_t count, Bits& bits);
    void feed_window(Bits& bits);
    void begin_run(std::uint64_t symbols_decoded);
    void restart_decoder(Bits& bits);
    std::uint64_t run_length() const { return d_fed - d_runs.back().first_sample; }
    std::size_t period() const { return d_decoder.trellis().scheme().period_symbols(); }

    StreamDecoder d_decoder;
    std::optional<PhaseFinder> d_finder;
    std::vector<Complex> d_window; // held back until the finder has seen it
    std::uint64_t d_fed = 0;
    std::deque<Run> d_runs{{0, 0}};
    std::vector<std::uint64_t> d_found;
};

} // namespace gr::ptcm
