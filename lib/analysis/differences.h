// The symbol differences that a pair of coded labels allows.
#pragma once

#include <gnuradio/ptcm/scheme.h>

#include <memory>

namespace gr::ptcm {

//! The choices of uncoded bits, on both paths, that are alike for the search.
struct Difference {
    std::complex<double> value;
    std::uint64_t key;      //!< equal for equal values; 0 for none
    unsigned uncoded_error; //!< of one of the choices
    double probability;     //!< summed over the wrong path's choices, averaged over the true one's
    double bit_errors;      //!< uncoded ones, weighted likewise
};

class Differences {
public:
    struct Detail {
        bool direction;     //!< matters under interference; otherwise only the magnitude does
        bool uncoded_error; //!< matters if the states keep uncoded bits
        bool true_label;    //!< if not, it is averaged over
    };

    //! Shared between calls in one thread, because a code search asks for the same again and again.
    static std::shared_ptr<Differences> of(const Scheme& scheme, Detail detail);

    Differences(const Scheme& scheme, Detail detail);

    //! Smallest first.
    const std::vector<Difference>& between(unsigned true_label, unsigned error_label);

private:
    std::vector<Complex> d_points;
    int d_uncoded_bits;
    int d_coded_bits;
    Detail d_detail;
    std::vector<std::vector<Difference>> d_lists; // filled on demand
};

} // namespace gr::ptcm
