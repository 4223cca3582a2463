/*
 * Finds where periods begin, from the samples alone: node synchronisation by the growth of the path
 * metric (Heller and Jacobs, IEEE Trans. Commun. Technol. 19(5), 1971).
 *
 * At the right phase, the best path's cost per sample is the noise variance. Measured over n
 * samples it scatters by about 1 / sqrt(n) of itself, so a phase stands out once its cost is lower
 * than every other's by 4 / sqrt(n).
 */
#pragma once

#include <gnuradio/ptcm/trellis.h>

#include <optional>

namespace gr::ptcm {

/*!
 * Decodes a window of samples once per phase, which needs no knowledge of the SNR.
 *
 * Trials run until one phase stands out. They resume when the running decoder's fit gets worse,
 * and now and then as a check. The phase in use gives way only to a clearly better one.
 */
class PhaseFinder {
public:
    explicit PhaseFinder(const Trellis& trellis);

    //! The samples to inspect at a time: whole periods.
    std::size_t window() const { return d_window; }

    /*!
     * Looks at samples before they are decoded. Periods are thought to begin at \p boundary.
     * Returns where they do begin, if that is elsewhere or was not known before.
     */
    std::optional<std::size_t> inspect(const Trellis& trellis, const std::vector<Complex>& samples,
                                       std::size_t boundary);

    //! Takes the running decoder's cost per sample over a window.
    void monitor(double cost);

    //! Takes note that the phase has been set from outside.
    void trust();

    //! Takes note that a new stream follows.
    void forget();

    bool locked() const { return d_locked; }

private:
    void begin_trials();

    std::size_t d_window;
    bool d_has_phase = false;
    bool d_locked = false;
    bool d_on_trial = true;
    std::vector<double> d_costs; // per phase, fading with age
    double d_evidence = 0;       // the samples behind those costs
    std::optional<double> d_usual_cost;
    std::size_t d_windows_unchecked = 0;
};

} // namespace gr::ptcm
