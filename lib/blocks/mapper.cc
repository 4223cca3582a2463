#include <gnuradio/ptcm/mapper.h>

#include "blocks/stream_tools.h"
#include "code/label_encoder.h"

namespace gr::ptcm {
namespace {

class mapper_impl : public mapper {
public:
    explicit mapper_impl(const Scheme& scheme)
        : gr::sync_interpolator("mapper", gr::io_signature::make(1, 1, scheme.period_symbols()),
                                gr::io_signature::make(1, 1, sizeof(Complex)),
                                scheme.period_symbols()),
          d_scheme(scheme)
    {
        set_tag_propagation_policy(TPP_DONT);
    }

    int work(int room, gr_vector_const_void_star& inputs, gr_vector_void_star& outputs) override
    {
        const auto* labels = static_cast<const std::uint8_t*>(inputs[0]);
        const int period = interpolation();
        const int valid = count_below(d_scheme.points().size(), labels, room);
        const int periods = valid / period;
        if (periods == 0)
            return end_at_bad_item(*d_logger, "labels must be below the number of points",
                                   nitems_read(0), labels[valid]);

        map_labels(d_scheme, labels, periods * period, static_cast<Complex*>(outputs[0]));
        forward_tags(*this, periods, [=](std::uint64_t item) { return item * period; });
        return periods * period;
    }

private:
    Scheme d_scheme;
};

} // namespace

mapper::sptr mapper::make(const Scheme& scheme)
{
    return gnuradio::make_block_sptr<mapper_impl>(scheme);
}

} // namespace gr::ptcm
