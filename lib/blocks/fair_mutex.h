#pragma once

#include <mutex>

namespace gr::ptcm {

/*!
 * A mutex that the thread which releases it cannot take back ahead of one that waits. A busy
 * block holds its lock nearly all the time, and with a plain mutex would starve its setters.
 */
class FairMutex {
public:
    void lock()
    {
        const std::lock_guard next_in_line(d_turnstile);
        d_mutex.lock();
    }

    void unlock() { d_mutex.unlock(); }

private:
    std::mutex d_turnstile;
    std::mutex d_mutex;
};

} // namespace gr::ptcm
