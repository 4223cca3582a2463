// What the two decoder blocks have in common.
#pragma once

#include <gnuradio/ptcm/trellis.h>

#include <optional>

namespace gr::ptcm {

//! The key of the tag that marks the first sample of a period, unless a block is given another.
constexpr const char* default_restart_tag = "period_start";

//! All of these are safe while the block runs.
class PTCM_API DecoderControl {
public:
    virtual ~DecoderControl() = default;

    //! Takes 1 to 64 taps, as does the message port "taps". The states and the delay stay.
    virtual void set_taps(std::vector<Complex> taps) = 0;
    virtual std::vector<Complex> taps() const = 0;

    //! The decision depth in symbols.
    virtual int depth() const = 0;

    //! The samples so far that were NaN, infinite or absurdly large.
    virtual std::uint64_t erasures() const = 0;
};

} // namespace gr::ptcm
