/*
 * Decodes the frames that follow a preamble, through a channel that moves: an adaptive
 * maximum-likelihood receiver with tentative decisions (Ungerboeck, IEEE Trans. Commun. 22(5), 1974).
 *
 *     samples -> Corrector -> Shortener -> phase -> Viterbi -> bits
 *                    ^            ^          ^         |
 *                    |            |     PhaseTracker <-+ the best survivor's symbols
 *                    +------ ChannelTracker <----------+
 *
 * The corrector runs ahead by the shortener's length, so its oscillator only follows the frequency.
 * The phase is set behind the shortener, some 20 symbols after the decisions that it comes from.
 */
#pragma once

#include "decoding/viterbi.h"
#include "receiver/link_meter.h"
#include "receiver/phase_tracker.h"
#include "receiver/remodulator.h"
#include "receiver/shortener.h"

namespace gr::ptcm {

//! Symbols are numbered from the preamble's first. Each step reads a stretch known beforehand.
class TrackingDecoder {
public:
    static constexpr int step_symbols = 16;

    TrackingDecoder(const Preamble& preamble, const Acquisition& acquisition);

    //! The next \p symbols are a frame from the zero state. The last \p tail of them take zeros.
    void begin_frame(const Trellis& states, int symbols, int tail);
    bool frame_is_done() const { return d_next == d_frame_end; }

    //! The end of the samples that the next step() reads.
    std::int64_t samples_needed() const;
    void step(const SampleView& samples);

    //! Those of the frame that are decided.
    const Bits& bits() const { return d_bits; }

    //! Whether the samples have sunk into the noise before the frame's end.
    bool signal_has_gone() const { return d_signal_has_gone; }

    //! Where the strongest path brings \p symbol.
    std::int64_t sample_of(int symbol) const;

    //! Since the frame began.
    const LinkMeter& meter() const { return d_meter; }

    //! In radians per symbol: the mean so far, and the latest.
    double mean_frequency() const;
    double frequency() const { return d_phase.frequency_at(d_next + main_tap); }
    double clock_offset() const { return d_channel.clock_offset(); }

    //! At the samples' own scale. It has 24 symbols, or more if a path lies beyond them.
    std::vector<Complex> channel() const;
    const std::vector<Complex>& taps() const { return d_shortener->taps(); }

private:
    struct Block {
        Correction correction;
        double outside; // for the LinkMeter
    };

    int step_end() const;
    double oscillator_phase(double place) const;
    void correct_next(const SampleView& samples);
    void equalize(int end);
    void decode(int end);
    void track(int end);
    void follow_channel();
    void design(const ChannelResponse& channel);

    Corrector d_corrector;
    ChannelTracker d_channel;
    PhaseTracker d_phase;
    const double d_acquired_frequency;
    const int d_preamble_length;

    std::vector<Block> d_blocks;
    Polyphase d_received;
    bool d_signal_has_gone = false;

    // By symbol. Phases are those on top of the corrector's oscillator.
    std::vector<Complex> d_symbols; // known, decided or tentative
    std::vector<Complex> d_outputs;
    std::vector<double> d_applied_phases, d_settled_phases;
    int d_next;           // to be equalized
    int d_phase_measured; // up to
    int d_blocks_tracked;

    ChannelResponse d_designed_for;
    std::optional<Shortener> d_shortener;
    Complex d_gain = 1; // that the channel has taken on since
    double d_tolerance = 0;

    int d_frame_first, d_frame_end, d_tail = 0;
    std::optional<Trellis> d_trellis;
    std::optional<Viterbi> d_viterbi;
    std::optional<Remodulator> d_remodulator;
    Bits d_bits, d_recent_bits;
    std::vector<Complex> d_scratch;
    LinkMeter d_meter;
};

} // namespace gr::ptcm
