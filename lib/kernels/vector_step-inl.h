/*
 * One add-compare-select step of any trellis (see decoding/viterbi.h), with a lane per new state.
 *
 * Survivors are rows over the states. The old state's top bits are the dropped ones, so each
 * predecessor of a vector of new states lies in one old vector, and one permutation fetches it:
 *
 *     old state      0  1  2  3 | 4  5  6  7      4 lanes, one bit dropped
 *     metrics        m  m  m  m | m  m  m  m
 *     paths          w  w  w  w | w  w  w  w      the way back, then the newest data bits
 *     isi[r]         x  x  x  x | x  x  x  x      what each adds to the sample r steps ahead
 *     labels[r]      l  l  l  l | l  l  l  l      what its dropped code bits add to later labels
 *                   predecessor 0 predecessor 1
 *
 *     new state      0  1  2  3                   from lanes first_predecessor[state] of either
 * half
 */
#if defined(PTCM_VECTOR_STEP_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef PTCM_VECTOR_STEP_INL_H
#undef PTCM_VECTOR_STEP_INL_H
#else
#define PTCM_VECTOR_STEP_INL_H
#endif

#include "kernels/vectors-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::ptcm::HWY_NAMESPACE {

constexpr int any_shape = 0;

//! What the next step's branch metrics need of a vector of survivors, and their path words.
template <int Dims, Feedback Mode>
struct Front {
    HWY_INLINE Front() {} // an implicit one would lack the instruction set

    HWY_INLINE Front(const SurvivorRows& rows, std::size_t state)
        : metrics(load(rows.metrics + state)),
          paths(load(rows.paths + state)),
          labels(Mode == Feedback::labels ? load(rows.labels + state) : hn::Zero(words))
    {
        for (int part = 0; part < Dims; ++part)
            isi[part] = Mode != Feedback::none ? load(rows.isi[part] + state) : hn::Zero(floats);
    }

    HWY_INLINE void store(const SurvivorRows& rows, std::size_t state) const
    {
        hn::Store(metrics, floats, rows.metrics + state);
        hn::Store(paths, words, rows.paths + state);
        if constexpr (Mode == Feedback::labels)
            hn::Store(labels, words, rows.labels + state);
        if constexpr (Mode != Feedback::none)
            for (int part = 0; part < Dims; ++part)
                hn::Store(isi[part], floats, rows.isi[part] + state);
    }

    Floats metrics;
    Words paths;
    Words labels;     //!< row 0
    Floats isi[Dims]; //!< row 0
};

/*!
 * Add, compare and select for one segment, a vector of new states at a time.
 *
 * \p Predecessors is their number in a segment without parallel branches, or any_shape, which
 * alone also takes an erasure.
 * \p Narrow says that every segment fits in one vector. The Front then stays in registers, since a
 * step would mostly wait for it, and the other rows are renewed in place.
 */
template <int Dims, Feedback Mode, bool Narrow, int Predecessors>
class Step {
public:
    using Front = HWY_NAMESPACE::Front<Dims, Mode>;

    HWY_INLINE Step(const Tables& tables, const SegmentTable& segment, const SurvivorRows& old,
                    const SurvivorRows& next, const Observation& sample)
        : d_tables(tables),
          d_segment(segment),
          d_old(old),
          d_next(next),
          d_predecessors(Predecessors ? Predecessors : segment.predecessors),
          d_parallels(Predecessors ? 1 : segment.parallels),
          d_spacing(static_cast<unsigned>(segment.old_states) / d_predecessors),
          d_weight(hn::Set(floats, sample.weight)),
          d_sample{hn::Set(floats, sample.value[0]), hn::Set(floats, sample.value[1])}
    {
    }

    //! The vector of new states from \p state on. \p front is all the old ones, if Narrow.
    HWY_INLINE Front run(int state, const Front* front = nullptr) const
    {
        const Branches best = choose(state, front);
        const Words data = hn::Or(load(&d_segment.state_data[state]), best.parallel_data);
        Front next;
        next.metrics = best.metric;
        next.paths = hn::Or(hn::ShiftLeftSame(best.path, d_segment.new_bits), data);
        next.labels = Mode == Feedback::labels ? inherit_labels(state, best) : best.labels;
        inherit_isi(state, best, next.isi);
        return next;
    }

private:
    // One branch into each new state. The compiler drops the fields that a mode does not read.
    struct Branches {
        HWY_INLINE Branches() {} // an implicit one would lack the instruction set

        Floats metric;
        Words path;
        Words parallel_data;
        Words from;
        Words offset; // of the candidate in the branch tables
        Words labels;
        Floats leaving[Dims];
    };

    template <class Vector>
    static HWY_INLINE Vector pick(Vector entries, Words states)
    {
        return look_up(entries, Narrow ? states : lane_of(states));
    }

    HWY_INLINE Branches choose(int state, const Front* front) const
    {
        Branches best = extend(state, front, 0, 0);
        for (unsigned parallel = 1; parallel < d_parallels; ++parallel)
            keep_better(best, extend(state, front, 0, parallel));
        for (unsigned predecessor = 1; predecessor < d_predecessors; ++predecessor)
            for (unsigned parallel = 0; parallel < d_parallels; ++parallel)
                keep_better(best, extend(state, front, predecessor, parallel));
        return best;
    }

    HWY_INLINE Branches extend(int state, const Front* front, unsigned predecessor,
                               unsigned parallel) const
    {
        const std::uint32_t* first = &d_segment.first_predecessor[state];
        const Front old =
            Narrow ? *front : Front(d_old, (*first + predecessor * d_spacing) & ~(lanes - 1u));
        const unsigned offset =
            (predecessor * d_parallels + parallel) * (Narrow ? max_lanes : d_segment.width);

        Branches branches;
        branches.from = hn::Or(load(first), hn::Set(words, predecessor * d_spacing));
        branches.metric = pick(old.metrics, branches.from);
        branches.path = pick(old.paths, branches.from);
        branches.parallel_data =
            hn::Set(words, Predecessors ? 0 : d_segment.parallel_data[parallel]);
        branches.offset = hn::Set(words, offset);
        branches.labels = hn::Zero(words);
        if constexpr (Mode == Feedback::labels)
            branches.labels = hn::Xor(pick(old.labels, branches.from),
                                      load(&d_segment.labels[0][offset + state]));

        for (int part = 0; part < Dims; ++part) {
            const Floats expected = Mode == Feedback::labels
                                        ? point(d_tables.direct_points[part], branches.labels)
                                        : load(&d_segment.expected[part][offset + state]);
            Floats error = less(d_sample[part], expected);
            if constexpr (Mode != Feedback::none)
                error = less(error, pick(old.isi[part], branches.from));
            branches.metric = hn::MulAdd(error, error, branches.metric);
            branches.leaving[part] = Mode == Feedback::isi
                                         ? load(&d_segment.leaving[part][offset + state])
                                         : hn::Zero(floats);
        }
        return branches;
    }

    HWY_INLINE Floats less(Floats error, Floats expected) const
    {
        return Predecessors == any_shape ? hn::NegMulAdd(d_weight, expected, error)
                                         : hn::Sub(error, expected);
    }

    // Ties go to the earlier candidate, as in the scalar kernel.
    static HWY_INLINE void keep_better(Branches& best, const Branches& other)
    {
        const Mask better = hn::Lt(other.metric, best.metric);
        best.metric = least_of(other.metric, best.metric);
        best.path = select(better, other.path, best.path);
        if constexpr (Predecessors == any_shape)
            best.parallel_data = select(better, other.parallel_data, best.parallel_data);
        best.from = select(better, other.from, best.from);
        best.offset = select(better, other.offset, best.offset);
        best.labels = select(better, other.labels, best.labels);
        for (int part = 0; part < Dims; ++part)
            best.leaving[part] = select(better, other.leaving[part], best.leaving[part]);
    }

    HWY_INLINE Floats point(const Row<float>& points, Words labels) const
    {
        // The padding repeats the points, so a permutation needs no mask for the later labels.
        if (1 << d_tables.label_bits <= lanes)
            return look_up(load(points.data()), lane_of(labels));
        const Words label = hn::And(labels, hn::Set(words, (1u << d_tables.label_bits) - 1));
        return hn::GatherIndex(floats, points.data(), hn::BitCast(offsets, label));
    }

    //! Reads the winning predecessors' entries from any row.
    class Heirs {
    public:
        HWY_INLINE Heirs(const Step& step, int state, Words from)
            : d_from(from),
              d_first(Narrow ? 0 : step.d_segment.first_predecessor[state] & ~(lanes - 1u)),
              d_hop(std::max<std::size_t>(step.d_spacing, lanes)),
              d_end(Narrow ? 0 : step.d_segment.old_states),
              d_second(d_first + d_hop < d_end ? d_first + d_hop : d_first),
              d_in_second(from_at_least(d_second))
        {
        }

        template <class T>
        HWY_INLINE auto inherit(const T* row) const
        {
            auto entries = pick(load(row + d_first), d_from);
            if constexpr (!Narrow && Predecessors != 1)
                entries = select(d_in_second, pick(load(row + d_second), d_from), entries);
            if constexpr (!Narrow && Predecessors != 1 && Predecessors != 2)
                for (std::size_t source = d_first + 2 * d_hop; source < d_end; source += d_hop)
                    entries =
                        select(from_at_least(source), pick(load(row + source), d_from), entries);
            return entries;
        }

    private:
        HWY_INLINE Mask from_at_least(std::size_t state) const
        {
            return hn::RebindMask(
                floats, hn::Gt(hn::BitCast(offsets, d_from), hn::Set(offsets, int(state) - 1)));
        }

        const Words d_from;
        const std::size_t d_first, d_hop, d_end,
            d_second; // the vectors that the predecessors lie in
        const Mask d_in_second;
    };

    // Stores the later rows, and returns row 0.
    HWY_INLINE Words inherit_labels(int state, const Branches& best) const
    {
        const int stride = Narrow ? max_lanes : d_tables.max_width;
        const int last = d_tables.label_rows - 1;
        const Words rest = hn::ShiftRightSame(best.labels, d_tables.label_bits);
        if (last == 0)
            return rest;

        const Heirs heirs(*this, state, best.from);
        const auto moved_up = [&](int row) PTCM_INLINE_LAMBDA {
            // Later labels depend on the candidate alone, not on the new state.
            return hn::Xor(heirs.inherit(d_old.labels + row * stride),
                           hn::GatherIndex(words, d_segment.labels[row].data(),
                                           hn::BitCast(offsets, best.offset)));
        };
        const Words first = moved_up(1);
        for (int row = 1; row < last; ++row)
            hn::Store(moved_up(row + 1), words, d_next.labels + row * stride + state);
        hn::Store(rest, words, d_next.labels + last * stride + state);
        return first;
    }

    // Stores the later rows, and leaves row 0 in \p first.
    HWY_INLINE void inherit_isi(int state, const Branches& best, Floats (&first)[Dims]) const
    {
        Floats symbol[Dims];
        for (int part = 0; part < Dims; ++part) {
            first[part] = hn::Zero(floats);
            symbol[part] = Mode == Feedback::labels ? point(d_tables.points[part], best.labels)
                                                    : best.leaving[part];
        }
        if constexpr (Mode == Feedback::none)
            return;

        const Heirs heirs(*this, state, best.from);
        const std::size_t stride = Narrow ? max_lanes : d_tables.max_width;
        const Complex* tap = d_tables.feedback_taps.data();
        const Complex* const last = &d_tables.feedback_taps.back();
        // Copies, which the compiler need not read again after each store.
        const float* const old[2] = {d_old.isi[0], d_old.isi[1]};
        float* const next[2] = {d_next.isi[0] + state, d_next.isi[1] + state};
        std::size_t row = 0;
        const auto move_up = [&](Floats(&sum)[Dims], bool from_below) PTCM_INLINE_LAMBDA {
            for (int part = 0; part < Dims; ++part)
                sum[part] = hn::MulAdd(hn::Set(floats, tap->real()), symbol[part],
                                       from_below ? heirs.inherit(old[part] + row + stride)
                                                  : hn::Zero(floats));
            if constexpr (Dims == 2) {
                sum[0] = hn::NegMulAdd(hn::Set(floats, tap->imag()), symbol[1], sum[0]);
                sum[1] = hn::MulAdd(hn::Set(floats, tap->imag()), symbol[0], sum[1]);
            }
        };
        const auto renew = [&](bool from_below) PTCM_INLINE_LAMBDA {
            Floats sum[Dims];
            move_up(sum, from_below);
            for (int part = 0; part < Dims; ++part)
                hn::Store(sum[part], floats, next[part] + row);
        };

        if (tap == last)
            return move_up(first, false);
        move_up(first, true);
        for (++tap, row = stride; tap != last; ++tap, row += stride)
            renew(true);
        renew(false);
    }

    const Tables& d_tables;
    const SegmentTable& d_segment;
    const SurvivorRows& d_old;
    const SurvivorRows& d_next;
    const unsigned d_predecessors;
    const unsigned d_parallels;
    const unsigned d_spacing; // between the predecessors of a state
    const Floats d_weight;
    const Floats d_sample[2];
};

} // namespace gr::ptcm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
