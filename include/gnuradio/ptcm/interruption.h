// Lets a caller stop a long call into the library.
#pragma once

#include <gnuradio/ptcm/api.h>

namespace gr::ptcm {

/*!
 * While one of these lives, long calls on its thread call \p check every few milliseconds. To stop
 * the call, \p check throws. A stream decoder or receiver that is stopped so has lost samples.
 */
class PTCM_API InterruptionCheck {
public:
    explicit InterruptionCheck(void (*check)());
    InterruptionCheck(const InterruptionCheck&) = delete;
    ~InterruptionCheck();

    //! Calls the thread's check, if it has one.
    static void poll();

private:
    void (*d_outer)();
};

} // namespace gr::ptcm
