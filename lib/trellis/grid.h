/*
 * Parallel branches that a slicer decides, so that they need not be tried one by one.
 *
 * In a set-partitioned constellation the top label bits v only move a point within a rectangular
 * grid, which is the same for every subset (Ungerboeck, IEEE Trans. Inf. Theory 28(1), 1982):
 *
 *     point(v, subset) = point(0, subset) + column(v) spacing[0] + j row(v) spacing[1]
 *
 * If no state keeps v, the best v for a branch is the grid point nearest to its error. Once the
 * error is turned back by the phase of h[0], that is a rounding on each axis.
 */
#pragma once

#include "trellis/layout.h"
#include "trellis/rows.h"

namespace gr::ptcm {

struct Grid {
    struct Axis {
        float last = 0;          //!< the highest index
        float spacing = 0;       //!< of the points
        float step = 0;          //!< of the samples
        float inverse_step = 0;  //!< 0 if the samples do not move
        Row<std::uint32_t> data; //!< per index, padded. A branch brings the XOR of both axes'.
    };

    //! The largest grid that every segment leaves to its parallel branches. It may be one point.
    Grid(const Layout& layout, Complex first_tap);

    //! \p segment without the bits that the grid decides.
    SegmentLayout remainder(SegmentLayout segment) const;

    int bits = 0;
    int shift = 0;                     //!< of v in a branch's data bits
    float gain = 0;                    //!< the first tap, once turned
    Complex turn = 1;                  //!< makes the first tap positive, if there are bits
    std::vector<Complex> offsets{0.f}; //!< of the points, by v
    Axis axes[2];
};

} // namespace gr::ptcm
