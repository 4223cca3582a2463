/*
 * Long inputs as overlapping windows, which are decoded side by side.
 *
 * Survivors forget where they started as quickly as they merge. So a window can start in any state,
 * and is right but for its two ends (Fettweis and Meyr, IEEE Commun. Mag. 29(5), 1991):
 *
 *     window k - 1    ... decided ==================|  run-out  |
 *     window k               |  warm-up  |  check   |====== decided ...
 *                          start                  seam
 *
 * Over the check, which is as long as a survivor's memory, both must give the same bits. If they do
 * not, a Viterbi decoder takes over from well before the seam, until it agrees with a window again.
 * It also replaces a window whose samples the lanes could not take.
 */
#pragma once

#include "decoding/viterbi.h"

#include <gnuradio/ptcm/trellis.h>

namespace gr::ptcm {

//! Positions count symbols from a period boundary, where \p samples and \p bits begin.
struct Window {
    const Complex* samples;
    std::uint8_t* bits;
    std::size_t start;
    std::size_t seam; //!< equal to start only where a frame begins, after silence
    std::size_t end;  //!< of what it decides

    bool trusted = false;
    std::uint8_t* check = nullptr; //!< its bits before the seam
};

class WindowDecoder {
public:
    //! The windows that fill one vector of AVX2. Plans use multiples of it, whatever the kernel.
    static constexpr int bundle = 16;

    //! Lengths in symbols, each of whole periods.
    struct Geometry {
        std::size_t memory; //!< earlier symbols that a sample depends on
        std::size_t depth;  //!< after which a decision holds
        std::size_t check;
        std::size_t lead;    //!< from a window's start to its seam
        std::size_t overlap; //!< of neighbouring windows
        std::size_t hop;     //!< the best distance between their starts
    };

    //! \p exact rules integers out.
    WindowDecoder(Trellis trellis, const Kernel& kernel, int depth, int threads = 1,
                  bool exact = false);

    //! If not, each window takes a Viterbi decoder, and only threads gain from them.
    bool has_lanes() const { return d_lanes; }

    //! Whether there are lanes, and windows of this length fit their memory.
    bool lanes_hold(std::size_t symbols) const;

    //! False if a window would seldom find the path by its seam, so that cutting only costs time.
    bool can_start_anywhere() const;

    const Geometry& geometry() const { return d_geometry; }

    //! Writes each window's decided bits. The last \p tail of their \p length symbols take zeros.
    void decode(std::vector<Window>& windows, std::size_t length, std::size_t tail = 0);

    //! Checks and mends the seams of consecutive windows. It reads no sample from \p limit on.
    void join(const Window* first, const Window* last, std::size_t limit) const;

    //! A decoder that has followed \p bits up to symbol \p position, and gives only later bits.
    Viterbi resume(const std::uint8_t* bits, std::size_t position, int depth) const;

private:
    void decode_in_lanes(Window* windows, std::size_t count, LaneBatch& batch) const;
    void decode_alone(Window& window, std::size_t length) const;
    void keep(Window& window, const std::uint8_t* bits) const;
    const Window* mend(const Window* window, const Window* last, std::size_t limit) const;
    std::size_t bits_in(std::size_t symbols) const { return d_trellis.scheme().bits_in(symbols); }

    Trellis d_trellis;
    const Kernel* d_kernel;
    const LaneTables* d_lanes = nullptr;
    Geometry d_geometry;
    std::vector<LaneBatch> d_batches; // per thread
    Bits d_checks;
};

} // namespace gr::ptcm
