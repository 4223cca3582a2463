/*
 * The discrete-time channel with intersymbol interference and white Gaussian noise (Forney, IEEE
 * Trans. Inf. Theory 18(3), 1972):
 *
 *     y[k] = sum h[i] a[k - i] + n[k],    variance of Re n and of Im n = 1 / (2 rate Eb/N0)
 */
#pragma once

#include <gnuradio/ptcm/api.h>

#include <optional>

namespace gr::ptcm {

//! Starts from silence. The samples never depend on how the symbols are cut into calls.
class Channel {
public:
    Channel(std::vector<Complex> taps, std::optional<double> ebn0_db, double rate,
            std::uint64_t seed);

    void apply(const Complex* symbols, std::size_t count, Complex* samples);

    //! Forgets the earlier symbols. The noise goes on, and so differs from run to run.
    void fall_silent() { d_symbols.assign(d_symbols.size(), 0); }

    //! The new taps act on earlier symbols too, so they may be of any length.
    void set_taps(std::vector<Complex> taps);
    void set_ebn0_db(std::optional<double> ebn0_db);

    const std::vector<Complex>& taps() const { return d_taps; }
    std::optional<double> ebn0_db() const { return d_ebn0_db; }

private:
    std::vector<Complex> d_taps;
    std::vector<float> d_real_taps; // the same, if they are real
    std::optional<double> d_ebn0_db;
    double d_rate;
    float d_sigma = 0;
    std::uint64_t d_seed;
    std::uint64_t d_position = 0;
    std::vector<Complex> d_symbols; // the past that the longest channel needs, then a block
    std::vector<Complex> d_samples;
};

} // namespace gr::ptcm
