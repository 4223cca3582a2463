// Tags, checks and the end of a stream, for blocks with one input.
//
// The scheduler empties all buffers before each start(), also after unlock(). So every start()
// begins a new stream, and a block must forget the last one there.
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>

#include <algorithm>
#include <optional>
#include <utility>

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

//! Keeps the scheduler calling a block that holds items back, until it has given them all out.
class Drain {
public:
    //! For forecast(). Asking for nothing keeps the calls coming after the input has ended.
    int required(const gr::block& block, bool has_output) const
    {
        return has_output || (d_holds_items && items_before_end(block)) ? 0 : 1;
    }

    //! Consumes input, and says whether the stream has just ended.
    bool consume(gr::block& block, int count)
    {
        block.consume_each(count);
        d_holds_items |= count > 0;
        return items_before_end(block) == 0 && std::exchange(d_holds_items, false);
    }

private:
    bool d_holds_items = false;
};

//! Moves the first \p count items to \p output.
template <class Item>
void take_front(std::vector<Item>& items, std::size_t count, void* output)
{
    std::copy_n(items.begin(), count, static_cast<Item*>(output));
    items.erase(items.begin(), items.begin() + count);
}

//! Logs why the stream ends at input item \p item, and returns WORK_DONE.
int end_at_bad_item(gr::logger& logger, const char* rule, std::uint64_t item, int value);

constexpr const char* bits_rule =
    "bits may hold only 0 and 1 (for bytes, turn on the modulator's packed)";

} // namespace gr::ptcm
