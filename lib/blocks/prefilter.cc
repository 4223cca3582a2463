#include <gnuradio/ptcm/prefilter.h>

#include "blocks/fair_mutex.h"
#include "blocks/stream_tools.h"
#include "dsp/look_ahead_filter.h"

namespace gr::ptcm {
namespace {

class prefilter_impl : public prefilter {
public:
    explicit prefilter_impl(LookAheadFilter filter)
        : gr::block("prefilter", gr::io_signature::make(1, 1, sizeof(Complex)),
                    gr::io_signature::make(1, 1, sizeof(Complex))),
          d_filter(std::move(filter)),
          d_latency(d_filter.latency())
    {
    }

    void set_coefficients(const std::vector<Complex>& coefficients,
                          const std::vector<Complex>& channel) override
    {
        const std::lock_guard lock(d_mutex);
        d_filter.set_coefficients(coefficients, channel);
    }

    int latency() const override { return d_latency; }

    bool start() override
    {
        const std::lock_guard lock(d_mutex);
        d_filter.flush(d_ready);
        d_ready.clear();
        return true;
    }

    void forecast(int, gr_vector_int& required) override
    {
        required[0] = d_drain.required(*this, !d_ready.empty());
    }

    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        const std::lock_guard lock(d_mutex);
        if (d_ready.size() < static_cast<std::size_t>(room)) {
            const int count = std::min(available[0], room);
            d_filter.filter(static_cast<const Complex*>(inputs[0]), count, d_ready);
            if (d_drain.consume(*this, count))
                d_filter.flush(d_ready);
        }
        const int count = std::min<std::size_t>(room, d_ready.size());
        take_front(d_ready, count, outputs[0]);
        return count;
    }

private:
    FairMutex d_mutex;
    LookAheadFilter d_filter;
    const int d_latency;
    Drain d_drain;
    std::vector<Complex> d_ready;
};

} // namespace

prefilter::sptr prefilter::make(const std::vector<Complex>& coefficients,
                                const std::vector<Complex>& channel)
{
    return gnuradio::make_block_sptr<prefilter_impl>(LookAheadFilter(coefficients, channel));
}

} // namespace gr::ptcm
