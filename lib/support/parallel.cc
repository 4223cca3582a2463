#include "support/parallel.h"

#include "support/require.h"

#include <gnuradio/ptcm/interruption.h>

#include <algorithm>
#include <atomic>
#include <future>
#include <thread>
#include <vector>

#include <sched.h>

namespace gr::ptcm {
namespace {

struct Stopped {};

thread_local const std::atomic<bool>* stop_flag = nullptr;

void check_stop_flag()
{
    if (*stop_flag)
        throw Stopped();
}

} // namespace

void check_threads(int threads)
{
    constexpr int most = 1024;
    require(threads >= 1 && threads <= most, "threads must be 1 to ", most, ", not ", threads);
}

int usable_cores()
{
#ifdef CPU_COUNT
    if (cpu_set_t cores; sched_getaffinity(0, sizeof cores, &cores) == 0)
        return CPU_COUNT(&cores);
#endif
    return std::max(1u, std::thread::hardware_concurrency());
}

void run_tasks(std::size_t count, int threads, const std::function<void(std::size_t, int)>& task)
{
    std::atomic<std::size_t> next{0};
    std::atomic<bool> stop{false};
    const auto work = [&](int worker) {
        for (std::size_t index; !stop && (index = next++) < count;) {
            InterruptionCheck::poll();
            task(index, worker);
        }
    };
    const auto help = [&](int worker) {
        stop_flag = &stop;
        const InterruptionCheck check(check_stop_flag);
        try {
            work(worker);
        } catch (const Stopped&) {
        } catch (...) {
            stop = true;
            throw;
        }
    };

    std::vector<std::future<void>> helpers; // each waits for its thread as it is destroyed
    try {
        for (int worker = 1; worker < threads && std::size_t(worker) < count; ++worker)
            helpers.push_back(std::async(std::launch::async, help, worker));
        work(0);
        for (std::future<void>& helper : helpers) {
            while (helper.wait_for(std::chrono::milliseconds(5)) != std::future_status::ready)
                InterruptionCheck::poll();
            helper.get();
        }
    } catch (...) {
        stop = true;
        throw;
    }
}

} // namespace gr::ptcm
