// Changes a stream's sample rate by any ratio, on liquid-dsp's polyphase filter bank.
//
//   y[m] = sum over n of x[n] h(m step - n)
//
// h is a sinc that cuts off at half the lower of the two rates, under a Kaiser window. What lies
// below `passband` is kept, and what would alias or image into that band is 60 dB down. Kaiser's
// formulas give the window and its length for that transition (Oppenheim and Schafer,
// Discrete-Time Signal Processing, "The Kaiser window filter design method").
#pragma once

#include <gnuradio/ptcm/api.h>

#include <memory>

struct firpfb_crcf_s;

namespace gr::ptcm {

//! Output sample m stands for input sample m * step. The cuts of the input cannot matter.
class Resampler {
public:
    //! \p passband is in cycles per input sample, and below half of both rates.
    Resampler(double step, double passband);

    //! The input samples that must follow an output's place before it comes out.
    int look_ahead() const { return d_reach; }

    //! Appends the samples that can now be computed.
    void process(const Complex* samples, std::size_t count, std::vector<Complex>& output);

    //! Appends the rest, as if silence followed, and starts a new stream.
    void flush(std::vector<Complex>& output);

private:
    double d_step;
    int d_reach;  // of h to each side, in input samples
    int d_phases; // of the bank, per input sample
    std::unique_ptr<firpfb_crcf_s, void (*)(firpfb_crcf_s*)> d_bank;
    std::int64_t d_taken = 0;
    std::int64_t d_given = 0;
};

} // namespace gr::ptcm
