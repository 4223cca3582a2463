#pragma once

#include <gnuradio/block.h>
#include <gnuradio/ptcm/api.h>

namespace gr::ptcm {

/*!
 * apply_prefilter() on a stream. Sample k out stands for sample k in, tags stay on their sample,
 * and a finite stream loses no tail.
 */
class PTCM_API prefilter : virtual public gr::block {
public:
    using sptr = std::shared_ptr<prefilter>;
    static sptr make(const std::vector<Complex>& coefficients,
                     const std::vector<Complex>& channel = {});

    //! Takes as many coefficients as before. Safe while the block runs.
    virtual void set_coefficients(const std::vector<Complex>& coefficients,
                                  const std::vector<Complex>& channel = {}) = 0;

    //! The samples that must follow one before it comes out.
    virtual int latency() const = 0;
};

} // namespace gr::ptcm
