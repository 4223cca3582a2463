#include "support/parallel.h"

#include <gnuradio/ptcm/interruption.h>

#include <atomic>
#include <future>
#include <vector>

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
