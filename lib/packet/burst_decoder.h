// Decodes the header and the payload of an acquired burst.
#pragma once

#include "receiver/acquisition.h"
#include "packet/format.h"
#include "receiver/shortener.h"

#include <gnuradio/ptcm/trellis.h>

#include <deque>
#include <map>

namespace gr::ptcm {

//! The state layouts, which are made once per scheme and take each burst's taps.
class Trellises {
public:
    explicit Trellises(std::optional<int> max_states);

    const Trellis& header() const { return d_header; }
    const Trellis& payload(CatalogueKey key);

private:
    std::optional<int> d_max_states;
    Trellis d_header;
    std::map<CatalogueKey, Trellis> d_payloads;
};

/*!
 * Works through the burst block by block: correct, shorten, decode, encode the decisions again,
 * and let the tracker compare the samples with what those symbols should have given.
 */
class BurstDecoder {
public:
    explicit BurstDecoder(Acquisition acquisition);

    //! The sample up to which the next of the two calls below reads.
    std::int64_t samples_needed() const;

    //! Says whether the header is valid.
    bool decode_header(const SampleView& samples, Trellises& trellises);
    bool has_header() const { return d_header.has_value(); }

    //! The packet's offset is in samples at two per symbol.
    Packet decode_payload(const SampleView& samples, Trellises& trellises);

    //! The sample of the last symbol, once the header is known.
    std::int64_t last_sample() const;

private:
    struct Stretch {
        int first, end;
        Tracker applied;
    };

    int end_symbol() const;
    void correct_until(const SampleView& samples, int end);
    void track_until(int end);
    Bits decode_frame(const SampleView& samples, const Trellis& states, int first, int end,
                      bool track);

    Acquisition d_link;
    Shortener d_shortener;
    std::optional<burst::Header> d_header;
    std::vector<Complex> d_symbols; // known or decided
    Polyphase d_received, d_expected;
    int d_corrected = preamble_length;
    std::deque<Stretch> d_untracked;
};

} // namespace gr::ptcm
