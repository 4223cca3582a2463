/*
 * The Viterbi algorithm: it feeds a kernel, a span at a time, and hands the spans to the traceback.
 *
 * For y[k] = sum h[i] a[k - i] + white Gaussian noise, the likeliest data is that whose noise-free
 * samples lie nearest to y. Each state s keeps the nearest path that ends in it:
 *
 *     M[k + 1](s) = min over branches (r -> s) of M[k](r) + |y[k] - sum h[i] a[k - i]|^2
 *
 * At full state the branch gives every a[k - i], and this is maximum-likelihood sequence estimation
 * (Forney, IEEE Trans. Inf. Theory 18(3), 1972). In a reduced trellis the older ones come from the
 * survivor of r: reduced-state sequence estimation (Eyuboglu and Qureshi, IEEE Trans. Commun.
 * 36(1), 1988; for punctured codes, Schuh and Huber, arXiv 1312.1482, section IV).
 */
#pragma once

#include "kernels/kernel.h"
#include "decoding/traceback.h"

namespace gr::ptcm {

/*!
 * Symbols are grouped into spans, on a grid fixed from the first one. At the end of each span
 * the best path is traced back, and the span that is at least \p depth symbols old is decided.
 *
 * Every call takes the trellis's current tables. A stream's may change, if the states do not.
 */
class Viterbi {
public:
    static constexpr int max_depth = 16384;

    enum class Kind {
        new_stream,     //!< begins after silence, as a frame does
        running_stream, //!< begins in any state
    };

    Viterbi(const Tables& tables, const Kernel& kernel, int depth, Kind kind);

    void advance(const Tables& tables, const Complex* samples, std::size_t count, Bits& bits);

    //! Takes the very first samples, whose bits are never given out.
    void prime(const Tables& tables, const Complex* samples, std::size_t count);

    //! Takes the last samples, whose data bits are known to be zero, and decides all that is left.
    void finish(const Tables& tables, const Complex* tail, std::size_t count, Bits& bits);

    //! Makes room for the feedback of new tables. Interference already under way stays.
    void adopt(const Tables& tables);

    //! Appends the best survivor's bits from the decided ones to the last closed span.
    void peek(Bits& bits) const { d_traceback.peek(bits); }

    //! The symbols that the decided and the peeked bits cover.
    std::uint64_t traced_symbols() const { return d_symbols - d_open_symbols; }

    std::uint64_t symbols() const { return d_symbols; }
    std::uint64_t erasures() const { return d_erasures; }
    int latency() const { return d_traceback.depth() * d_span_symbols - 1; }

    //! The best path's squared distance.
    double cost(const Tables& tables) const;

private:
    void run(const Tables& tables, const Complex* samples, std::size_t count, Bits& bits,
             bool in_tail);
    void observe(const Tables& tables, const Complex* samples, int count, Observations& block);
    void step_butterflies(const Tables& tables, const Observations& block, int first, int count,
                          bool in_tail);
    void account(const Tables& tables, int symbols, bool in_tail);
    void close_span(const Tables& tables, bool in_tail);
    void change_kernel(const Tables& tables);

    const Kernel& d_kernel;
    ButterflyKernel d_butterflies;
    bool d_in_butterflies; // and not d_kernel, for the open span
    ViterbiState d_state;
    bool d_after_silence;
    std::size_t d_width;
    int d_span_symbols;
    std::vector<int> d_first_bits; // data bits before each segment, for a period and a span
    Traceback d_traceback;

    int d_open_symbols = 0;
    int d_open_segment = 0; // where the open span began
    std::uint64_t d_symbols = 0;
    std::uint64_t d_erasures = 0;
    std::size_t d_unpolled_work = 0;
};

} // namespace gr::ptcm
