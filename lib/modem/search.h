// One Viterbi search: survivors, their recorded paths, and the traceback.
#pragma once

#include "kernels/kernel.h"

namespace gr::ptcm {

/*!
 * Symbols are grouped into spans, on a grid fixed from the first one. At the end of each span
 * the best path is traced back, and the span that is at least \p depth symbols old is decided.
 *
 * Every call takes the trellis's current tables, which may change as long as the states do not.
 */
class Search {
public:
    Search(const Tables& tables, const Kernel& kernel, int depth, bool unknown_start);

    void advance(const Tables& tables, const Complex* samples, std::size_t count, Bits& bits);

    struct Job {
        Search* search;
        const Complex* samples;
        Bits* bits;
    };

    //! Advances up to max_feeds searches that were made alike and have come equally far.
    static void advance(const Tables& tables, Job* jobs, int job_count, std::size_t count);

    //! Takes the last samples, whose data bits are known to be zero, and decides all that is left.
    void finish(const Tables& tables, const Complex* tail, std::size_t count, Bits& bits);

    //! Makes room for the feedback of new tables. Interference already under way stays.
    void adopt(const Tables& tables);

    std::uint64_t symbols() const { return d_symbols; }
    std::uint64_t erasures() const { return d_state.erasures; }
    int latency() const { return d_capacity * d_span_symbols - 1; }
    double cost(const Tables& tables) const;

private:
    struct Span {
        int bits;
        std::uint32_t end_state; // on the path last traced
    };

    static void run(const Tables& tables, const Kernel& kernel, Job* jobs, int job_count,
                    std::size_t count);
    void account(const Tables& tables, const Kernel& kernel, int segment, int symbols, Bits& bits);
    void close_span(const Tables& tables, const Kernel& kernel);
    void decide_oldest(Bits& bits);
    std::uint32_t* record(int slot) const { return &d_records[slot * d_width]; }

    const Kernel& d_kernel;
    SearchState d_state;
    bool d_after_silence;
    std::size_t d_width;
    int d_span_symbols;
    std::vector<int> d_first_bits; // data bits before each segment, for a period and a span

    // A ring of closed spans and their path words.
    int d_capacity;
    int d_oldest = 0;
    int d_closed = 0;
    std::vector<Span> d_spans;
    std::unique_ptr<std::uint32_t[]> d_records;

    int d_open_symbols = 0;
    int d_open_bits = 0;
    std::uint64_t d_symbols = 0;
    std::size_t d_unpolled_work = 0;
    double d_cost = 0;
};

} // namespace gr::ptcm
