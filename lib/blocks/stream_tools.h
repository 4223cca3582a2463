// Tags, checks and the end of a stream, for blocks with one input.
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>

#include <optional>

namespace gr::ptcm {

//! The tags on the next \p count input items, in order of offset.
std::vector<gr::tag_t> input_tags(gr::block& block, int count);

/*!
 * Copies the tags of the next \p count input items to the output. \p place turns an offset from
 * the next input item into one from the next output item; the scheduler's own propagation would
 * round to the nearest item instead.
 */
template <class Place>
void forward_tags(gr::block& block, int count, Place place)
{
    for (gr::tag_t& tag : input_tags(block, count)) {
        tag.offset = block.nitems_written(0) + place(tag.offset - block.nitems_read(0));
        block.detail()->add_item_tag(0, tag);
    }
}

//! Once the upstream block has finished: how many items it has left unread.
std::optional<int> items_before_end(const gr::block& block);

//! Logs why the stream ends at input item \p item, and returns WORK_DONE.
int end_at_bad_item(gr::logger& logger, const char* rule, std::uint64_t item, int value);

constexpr const char* bits_rule = "bits may hold only 0 and 1 (unpack bytes first)";

} // namespace gr::ptcm
