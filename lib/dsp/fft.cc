#include "dsp/fft.h"

#include <unsupported/Eigen/FFT>

namespace gr::ptcm {

std::vector<Complex> fft(const std::vector<Complex>& x)
{
    thread_local Eigen::FFT<float> plans;
    std::vector<Complex> spectrum(x.size());
    plans.fwd(spectrum.data(), x.data(), x.size());
    return spectrum;
}

} // namespace gr::ptcm
