/*
 * Decodes the frames that follow a preamble, through a channel that moves: an adaptive
 * maximum-likelihood receiver with tentative decisions (Ungerboeck, IEEE Trans. Commun. 22(5),
 * 1974).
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

#include "decoding/lattice.h"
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

    //! The most symbols by which the samples are ahead of the Viterbi decoder, at the prompt pace.
    static constexpr int longest_look_ahead =
        Corrector::reach / 2 + Shortener::max_reach - main_tap + step_symbols;

    enum class Pace {
        prompt, //!< samples are corrected as they come
        fast,   //!< or in longer stretches
        hasty,  //!< and the trackers learn less often, which only a strong signal allows
    };

    TrackingDecoder(const Preamble& preamble, const Acquisition& acquisition, Pace pace);

    //! Later frames take the hasty pace, and may keep the equalizer of the last.
    void hurry(bool keeps_equalizer) { d_pace = Pace::hasty, d_keeps_equalizer = keeps_equalizer; }

    //! The next \p symbols are a frame from the zero state. The last \p tail of them take zeros.
    void begin_frame(const Trellis& states, int symbols, int tail, std::optional<int> depth = {});

    //! The next symbols are these. They count as a frame without bits, and must follow another.
    void begin_known(const std::vector<Complex>& symbols);

    //! Between frames: frees what is no longer needed, and numbers the symbols anew.
    void forget_the_past();

    bool frame_is_done() const { return d_next == d_frame_end; }

    //! The end of the samples that the next step() reads.
    std::int64_t samples_needed() const;
    void step(const SampleView& samples);

    //! Those of the frame that are decided.
    const Bits& bits() const { return d_bits; }

    //! And the best survivor's, of the symbols that came before \p sample.
    Bits bits_before(std::int64_t sample) const;

    //! Of a frame that is done: its decoding once more, step by step. None if that is too large.
    std::optional<Lattice> lattice() const;

    /*!
     * \p first, which this decoder began from, with the channel and the clock that it has learnt
     * since. None if the channel has moved.
     */
    std::optional<Acquisition> hindsight(Acquisition first) const;

    //! The variance of the noise that the Viterbi decoder has lately seen.
    double output_noise() const { return d_phase.noise(); }

    //! And what it would be behind a perfect equalizer.
    double least_output_noise() const;

    //! In symbols, for which the frame's samples have sunk into the noise. Under 32 counts as 0.
    int longest_silence() const { return d_longest_silence; }
    bool is_silent_lately() const { return d_silence > 0; }

    //! After begin_known(). The outputs' gain against them is 1 if the tracking has held.
    int known_symbols_done() const { return d_next - d_known_first; }
    Complex gain_on_known_symbols() const;

    //! Where the strongest path brings a symbol.
    std::int64_t sample_of(int symbol) const;
    std::int64_t next_sample() const { return sample_of(d_next); }
    std::int64_t frame_end_sample() const { return sample_of(d_frame_end); }
    int frame_end() const { return d_frame_end; }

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
        double outside; // the energy beyond the channel filter, and of the tones but DC
    };

    void extend(int symbols);
    int step_length() const;
    int step_end() const;
    int places_needed() const;
    double delay_for(int block) const;
    double oscillator_phase(double place) const;
    void correct_until(const SampleView& samples, int end);
    void listen_for_silence();
    void equalize(int end);
    void decode(int end);
    void track(int end);
    void follow_channel();
    void design(const Trellis& states, const ChannelResponse& channel);
    const Trellis& trellis() const { return d_stretches.back().trellis; }

    Corrector d_corrector;
    ChannelTracker d_channel;
    PhaseTracker d_phase;
    const double d_acquired_frequency;
    Pace d_pace;
    bool d_keeps_equalizer = false;
    int d_preamble_length; // 0 once it is forgotten

    std::vector<Block> d_blocks;
    Polyphase d_received;
    int d_corrected = 0, d_listened_to; // up to these places
    int d_silence = 0, d_longest_silence = 0;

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

    int d_frame_first, d_frame_end, d_tail = 0, d_known_first = 0;
    std::vector<Lattice::Stretch> d_stretches; // the last has the taps in use
    std::vector<Complex> d_frame_samples;      // as the Viterbi decoder took them
    std::optional<Viterbi> d_viterbi;
    std::optional<Remodulator> d_remodulator;
    Bits d_bits, d_recent_bits;
    std::vector<Complex> d_scratch;
    LinkMeter d_meter;
};

} // namespace gr::ptcm
