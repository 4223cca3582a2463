#include "blocks/stream_tools.h"

#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>

#include <algorithm>

namespace gr::ptcm {

std::vector<gr::tag_t> input_tags(gr::block& block, int count)
{
    std::vector<gr::tag_t> tags;
    const std::uint64_t first = block.nitems_read(0);
    if (count > 0)
        block.detail()->get_tags_in_range(tags, 0, first, first + count, block.unique_id());
    std::stable_sort(tags.begin(), tags.end(), gr::tag_t::offset_compare);
    return tags;
}

std::optional<int> items_before_end(const gr::block& block)
{
    const gr::buffer_reader_sptr input = block.detail()->input(0);
    const gr::thread::scoped_lock lock(*input->mutex());
    return input->done() ? std::optional(input->items_available()) : std::nullopt;
}

int end_at_bad_item(gr::logger& logger, const char* rule, std::uint64_t item, int value)
{
    logger.error("{:s}, but item {:d} has {:d}; the stream ends here", rule, item, value);
    return gr::block::WORK_DONE;
}

} // namespace gr::ptcm
