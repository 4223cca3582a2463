// The joint trellis of a scheme and a channel, at full or reduced state.
#pragma once

#include <gnuradio/ptcm/scheme.h>

#include <memory>

namespace gr::ptcm {

struct Layout;
struct Tables;

constexpr std::size_t max_taps = 64;

//! Throws std::invalid_argument unless there are 1 to max_taps finite taps, not all zero.
PTCM_API void check_taps(const std::vector<Complex>& taps);

//! How a reduction level J shrinks segment t, whose full trellis has 2^W[t] branches.
enum class Partitioning {
    uniform, //!< W[t] - J branch bits
    segment, //!< min(W[t], max(W) - J) branch bits: the widest segments shrink first
};

/*!
 * The time-variant trellis that equalizes and decodes at once: one segment per symbol of the
 * period. Immutable, cheap to copy and safe to share between threads.
 *
 * Bad arguments throw std::invalid_argument, and so does a trellis past the size limit.
 */
class PTCM_API Trellis {
public:
    //! \p reduction 0 is full-state MLSE. No segment shrinks below one state.
    Trellis(const Scheme& scheme, std::vector<Complex> taps, int reduction = 0,
            Partitioning partitioning = Partitioning::segment);

    //! The least reduction at which no segment has more than \p max_states states.
    static int reduction_for(const Scheme& scheme, const std::vector<Complex>& taps,
                             std::int64_t max_states,
                             Partitioning partitioning = Partitioning::segment);

    /*!
     * The same states for another channel. Taps beyond the memory that the states cover are
     * left to per-survivor feedback.
     */
    Trellis with_taps(std::vector<Complex> taps) const;

    const Scheme& scheme() const;
    const std::vector<Complex>& taps() const { return d_taps; }
    int reduction() const;
    Partitioning partitioning() const;

    //! The number of states entering each segment.
    std::vector<int> states() const;

    //! Branch metrics computed per data bit.
    double branches_per_bit() const;

    //! The branches of a segment, for drawing it.
    struct Branch {
        int from;
        int to;
        int data; //!< the bits that the symbol takes, first bit on top
    };
    std::vector<Branch> branches(int segment) const;

    //! The decision depth, in symbols, that stream decoders use unless told otherwise.
    int default_depth() const;

    //! For the library itself; not part of the stable interface.
    const Layout& layout() const { return *d_layout; }
    const Tables& tables() const { return *d_tables; }

private:
    Trellis(std::shared_ptr<const Layout> layout, std::vector<Complex> taps);

    std::shared_ptr<const Layout> d_layout;
    std::vector<Complex> d_taps;
    std::shared_ptr<const Tables> d_tables;
};

} // namespace gr::ptcm
