// Blocks that turn each frame of a tagged stream into another.
#pragma once

#include "blocks/stream_tools.h"

#include <deque>

namespace gr::ptcm {

/*!
 * Unlike gr::tagged_stream_block, it gathers a frame itself. So a frame may be longer than the
 * scheduler's buffers, and a missing tag or a frame cut short does not end the flowgraph.
 */
template <class In, class Out>
class FrameBlock : virtual public gr::block {
public:
    static constexpr long max_items = 1 << 26;

    bool start() override
    {
        d_frame.clear(), d_frame_tags.clear(), d_ready.clear(), d_ready_tags.clear();
        d_missing = d_given = 0;
        begin_run();
        return true;
    }

    void forecast(int, gr_vector_int& required) override
    {
        required[0] = d_drain.required(*this, d_given < d_ready.size());
    }

    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        if (d_given == d_ready.size()) {
            d_ready.clear();
            d_given = 0;
            read(static_cast<const In*>(inputs[0]), available[0]);
            if (d_drain.consume(*this, available[0]))
                finish_frame();
        }
        const std::size_t count = std::min<std::size_t>(room, d_ready.size() - d_given);
        std::copy_n(d_ready.begin() + d_given, count, static_cast<Out*>(outputs[0]));
        d_given += count;
        for (; !d_ready_tags.empty() && d_ready_tags.front().offset < nitems_written(0) + count;
             d_ready_tags.pop_front())
            add_item_tag(0, d_ready_tags.front());
        return static_cast<int>(count);
    }

protected:
    explicit FrameBlock(const std::string& length_tag) : d_length_key(pmt::intern(length_tag))
    {
        set_tag_propagation_policy(TPP_DONT);
    }

    /*!
     * \param tags all but the length's, with offsets from the frame's start. To be moved alike.
     * \throws std::invalid_argument to drop the frame, with an error in the log
     */
    virtual std::vector<Out> convert(std::vector<In> frame, std::vector<gr::tag_t>& tags,
                                     bool complete) = 0;

    virtual void begin_run() {}

private:
    void read(const In* items, int count)
    {
        std::vector<gr::tag_t> tags = input_tags(*this, count);
        // At one offset, the length comes first, so that the other tags join its frame.
        std::stable_sort(tags.begin(), tags.end(), [&](const gr::tag_t& a, const gr::tag_t& b) {
            return std::pair(a.offset, a.key != d_length_key) <
                   std::pair(b.offset, b.key != d_length_key);
        });
        std::size_t done = 0;
        for (gr::tag_t& tag : tags) {
            const std::size_t index = tag.offset - nitems_read(0);
            gather(items + done, index - done);
            done = index;
            if (tag.key == d_length_key) {
                begin_frame(tag);
            } else if (d_missing > 0) {
                tag.offset = d_frame.size();
                d_frame_tags.push_back(std::move(tag));
            }
        }
        gather(items + done, count - done);
    }

    void begin_frame(const gr::tag_t& tag)
    {
        if (!d_frame.empty())
            d_logger->warn("a frame begins at item {:d}, {:d} items before the last one is full",
                           tag.offset, d_missing);
        finish_frame();
        const long length = pmt::is_integer(tag.value)  ? pmt::to_long(tag.value)
                            : pmt::is_uint64(tag.value) ? long(pmt::to_uint64(tag.value))
                                                        : 0;
        if (length < 1 || length > max_items)
            return d_logger->error("the length at item {:d} must be 1 to {:d}, not {:s}",
                                   tag.offset, max_items, pmt::write_string(tag.value));
        d_missing = length;
        d_length_tag = tag;
    }

    void gather(const In* items, std::size_t count)
    {
        const std::size_t taken = std::min(count, d_missing);
        d_frame.insert(d_frame.end(), items, items + taken);
        if (taken > 0 && (d_missing -= taken) == 0)
            finish_frame();
        if (taken < count && !std::exchange(d_warned, true))
            d_logger->warn("items outside any frame are dropped: each frame needs a tag '{:s}'",
                           pmt::symbol_to_string(d_length_key));
    }

    void finish_frame()
    {
        const bool complete = std::exchange(d_missing, 0) == 0;
        std::vector<gr::tag_t> tags = std::exchange(d_frame_tags, {});
        if (d_frame.empty())
            return;
        std::vector<Out> frame;
        try {
            frame = convert(std::exchange(d_frame, {}), tags, complete);
        } catch (const std::invalid_argument& error) {
            d_logger->error("the frame at item {:d} is dropped: {:s}", d_length_tag.offset,
                            error.what());
        }
        if (frame.empty())
            return;

        d_length_tag.offset = 0;
        d_length_tag.value = pmt::from_long(frame.size());
        tags.insert(tags.begin(), d_length_tag);
        for (gr::tag_t& tag : tags) {
            tag.offset = nitems_written(0) + d_ready.size() +
                         std::min<std::uint64_t>(tag.offset, frame.size() - 1);
            d_ready_tags.push_back(std::move(tag));
        }
        d_ready.insert(d_ready.end(), frame.begin(), frame.end());
    }

    const pmt::pmt_t d_length_key;
    gr::tag_t d_length_tag;
    std::vector<In> d_frame;
    std::vector<gr::tag_t> d_frame_tags;
    std::size_t d_missing = 0; // zero between frames
    std::vector<Out> d_ready;
    std::size_t d_given = 0; // of d_ready
    std::deque<gr::tag_t> d_ready_tags;
    bool d_warned = false;
    Drain d_drain;
};

} // namespace gr::ptcm
