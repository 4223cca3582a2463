#include <gnuradio/ptcm/interruption.h>

#include <utility>

namespace gr::ptcm {
namespace {

thread_local void (*current_check)() = nullptr;

} // namespace

InterruptionCheck::InterruptionCheck(void (*check)()) : d_outer(std::exchange(current_check, check))
{
}

InterruptionCheck::~InterruptionCheck()
{
    current_check = d_outer;
}

void InterruptionCheck::poll()
{
    if (current_check)
        current_check();
}

} // namespace gr::ptcm
