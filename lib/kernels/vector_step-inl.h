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
 *     new state      0  1  2  3                   from lane first_predecessor[state] of each half
 */
#if defined(PTCM_VECTOR_STEP_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef PTCM_VECTOR_STEP_INL_H
#undef PTCM_VECTOR_STEP_INL_H
#else
#define PTCM_VECTOR_STEP_INL_H
#endif

#include "support/bit_math.h"
#include "kernels/vectors-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::ptcm::HWY_NAMESPACE {

constexpr int any_shape = 0, sliced_shape = -1;

//! What the next step's branch metrics need of a vector of survivors, and their path words.
template <int Dims, Feedback Mode>
struct Front {
    HWY_INLINE Front() {} // an implicit one would lack the instruction set

    HWY_INLINE Front(const SurvivorRows& rows, std::size_t state)
        : metrics(load(rows.metrics + state)),
          paths(load(rows.paths + state)),
          labels(Mode == Feedback::labels ? load(rows.labels + state) : hn::Zero(words))
    {
        PTCM_UNROLLED
        for (int part = 0; part < Dims; ++part)
            isi[part] = Mode != Feedback::none ? load(rows.isi[part] + state) : hn::Zero(floats);
    }

    HWY_INLINE void store(const SurvivorRows& rows, std::size_t state) const
    {
        hn::Store(metrics, floats, rows.metrics + state);
        hn::Store(paths, words, rows.paths + state);
        if constexpr (Mode == Feedback::labels)
            hn::Store(labels, words, rows.labels + state);
        if constexpr (Mode != Feedback::none) {
            PTCM_UNROLLED
            for (int part = 0; part < Dims; ++part)
                hn::Store(isi[part], floats, rows.isi[part] + state);
        }
    }

    Floats metrics;
    Words paths;
    Words labels;     //!< row 0
    Floats isi[Dims]; //!< row 0
};

/*!
 * Add, compare and select for one segment, a vector of new states at a time.
 *
 * \p Shape is the number of predecessors, in a step without parallel branches or an erasure. Other
 * steps have any_shape, or sliced_shape if the tables have a Grid.
 * \p Narrow says that every segment fits in one vector. The Front then stays in registers, since a
 * step would mostly wait for it, and the other rows are renewed in place.
 */
template <int Dims, Feedback Mode, bool Narrow, int Shape>
class Step {
public:
    using Front = HWY_NAMESPACE::Front<Dims, Mode>;

    HWY_INLINE Step(const Tables& tables, const SegmentTable& segment, const SurvivorRows& old,
                    const SurvivorRows& next, const Observation& sample)
        : d_tables(tables),
          d_segment(segment),
          d_old(old),
          d_next(next),
          d_predecessors(is_fixed ? Shape : segment.predecessors),
          d_spacing(segment.old_states >> log2_of(d_predecessors)),
          d_weight(hn::Set(floats, sample.weight)),
          d_sample{hn::Set(floats, sample.value[0]), hn::Set(floats, sample.value[1])}
    {
    }

    //! The vector of new states from \p state on. \p front is all the old ones, if Narrow.
    HWY_INLINE Front run(int state, const Front* front = nullptr) const
    {
        const Branches best = is_fixed ? choose(state, front) : choose_by_tag(state, front);
        const Words data = hn::Or(load(&d_segment.state_data[state]), best.parallel_data);
        Front next;
        next.metrics = best.metric;
        next.paths = hn::Or(hn::ShiftLeftSame(best.path, d_segment.new_bits), data);
        next.labels = Mode == Feedback::labels ? inherit_labels(state, best) : best.labels;
        inherit_isi(state, best, next.isi);
        return next;
    }

private:
    static constexpr bool is_fixed = Shape > 0, is_sliced = Shape == sliced_shape;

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

    HWY_INLINE Words states_of(int state, unsigned predecessor) const
    {
        return hn::Or(load(&d_segment.first_predecessor[state]),
                      hn::Set(words, predecessor * d_spacing));
    }

    HWY_INLINE Front vector_of(int state, unsigned predecessor, const Front* front) const
    {
        return Narrow
                   ? *front
                   : Front(d_old, (d_segment.first_predecessor[state] + predecessor * d_spacing) &
                                      ~(lanes - 1u));
    }

    HWY_INLINE Floats expected(int part, std::size_t branch, Words labels) const
    {
        return Mode == Feedback::labels ? point(d_tables.direct_points[part], labels)
                                        : load(&d_segment.expected[part][branch]);
    }

    HWY_INLINE Floats point(const Row<float>& points, Words labels) const
    {
        return entries_of(points.data(), 1 << d_tables.label_bits, labels);
    }

    HWY_INLINE Branches choose(int state, const Front* front) const
    {
        Branches best = extend(state, front, 0);
        for (unsigned predecessor = 1; predecessor < d_predecessors; ++predecessor)
            keep_better(best, extend(state, front, predecessor));
        if constexpr (Mode == Feedback::labels) {
            PTCM_UNROLLED
            for (int part = 0; part < Dims; ++part)
                best.leaving[part] = point(d_tables.points[part], best.labels);
        }
        return best;
    }

    HWY_INLINE Branches extend(int state, const Front* front, unsigned predecessor) const
    {
        const Front old = vector_of(state, predecessor, front);
        const unsigned offset = predecessor * (Narrow ? max_lanes : d_segment.width);

        Branches branches;
        branches.from = states_of(state, predecessor);
        branches.metric = pick(old.metrics, branches.from);
        branches.path = pick(old.paths, branches.from);
        branches.parallel_data = hn::Zero(words);
        branches.offset = hn::Set(words, offset);
        branches.labels = hn::Zero(words);
        if constexpr (Mode == Feedback::labels)
            branches.labels = hn::Xor(pick(old.labels, branches.from),
                                      load(&d_segment.labels[0][offset + state]));

        PTCM_UNROLLED
        for (int part = 0; part < Dims; ++part) {
            Floats error = hn::Sub(d_sample[part], expected(part, offset + state, branches.labels));
            if constexpr (Mode != Feedback::none)
                error = hn::Sub(error, pick(old.isi[part], branches.from));
            branches.metric = hn::MulAdd(error, error, branches.metric);
            branches.leaving[part] = Mode == Feedback::isi
                                         ? load(&d_segment.leaving[part][offset + state])
                                         : hn::Zero(floats);
        }
        return branches;
    }

    // Ties go to the earlier candidate, as in the scalar kernel.
    static HWY_INLINE void keep_better(Branches& best, const Branches& other)
    {
        const Mask better = hn::Lt(other.metric, best.metric);
        best.metric = least_of(other.metric, best.metric);
        best.path = select(better, other.path, best.path);
        best.from = select(better, other.from, best.from);
        best.offset = select(better, other.offset, best.offset);
        best.labels = select(better, other.labels, best.labels);
        PTCM_UNROLLED
        for (int part = 0; part < Dims; ++part)
            best.leaving[part] = select(better, other.leaving[part], best.leaving[part]);
    }

    // Among many candidates it is quicker to keep only the winner's tag, and to look the rest up.
    HWY_INLINE Branches choose_by_tag(int state, const Front* front) const
    {
        const Grid& grid = d_tables.grid;
        const std::size_t parallels = d_segment.parallels, width = d_segment.width;
        Branches best;
        best.metric = hn::Set(floats, std::numeric_limits<float>::infinity());
        best.labels = hn::Zero(words);
        Words tag = hn::Zero(words);
        Floats places[2] = {hn::Zero(floats), hn::Zero(floats)};

        std::size_t branch = state;
        for (unsigned predecessor = 0; predecessor < d_predecessors; ++predecessor) {
            const Front old = vector_of(state, predecessor, front);
            const Words from = states_of(state, predecessor);
            const Floats old_metric = pick(old.metrics, from);
            const Words old_labels = pick(old.labels, from);
            Floats rest[Dims];
            PTCM_UNROLLED
            for (int part = 0; part < Dims; ++part)
                rest[part] =
                    Mode == Feedback::none
                        ? d_sample[part]
                        : hn::NegMulAdd(d_weight, pick(old.isi[part], from), d_sample[part]);
            if constexpr (is_sliced)
                turn(grid, rest);

            for (std::size_t left = parallels; left > 0; --left, branch += width) {
                const Words labels = Mode == Feedback::labels
                                         ? hn::Xor(old_labels, load(&d_segment.labels[0][branch]))
                                         : old_labels;
                Floats metric = old_metric, place[Dims];
                PTCM_UNROLLED
                for (int part = 0; part < Dims; ++part) {
                    Floats error =
                        hn::NegMulAdd(d_weight, expected(part, branch, labels), rest[part]);
                    if constexpr (is_sliced)
                        place[part] = slice(grid.axes[part], error);
                    metric = hn::MulAdd(error, error, metric);
                }
                const Mask better = hn::Lt(metric, best.metric);
                best.metric = least_of(metric, best.metric);
                tag = select(better, load(&d_segment.tags[branch]), tag);
                if constexpr (Mode == Feedback::labels)
                    best.labels = select(better, labels, best.labels);
                if constexpr (is_sliced) {
                    PTCM_UNROLLED
                    for (int part = 0; part < Dims; ++part)
                        places[part] = select(better, place[part], places[part]);
                }
            }
        }

        const Words candidate = hn::ShiftRight<SegmentTable::tag_label_bits>(tag);
        const Words predecessor = hn::ShiftRightSame(candidate, log2_of(parallels));
        best.from = hn::Or(states_of(state, 0), hn::ShiftLeftSame(predecessor, log2_of(d_spacing)));
        best.offset = hn::ShiftLeftSame(candidate, log2_of(width));
        best.path = Narrow ? pick(front->paths, best.from)
                           : Heirs(*this, state, best.from).inherit(d_old.paths);
        best.parallel_data = entries_of(d_segment.parallel_data.data(), parallels, candidate);
        PTCM_UNROLLED
        for (int part = 0; part < Dims; ++part) {
            best.leaving[part] =
                point(d_tables.points[part], Mode == Feedback::labels ? best.labels : tag);
            if constexpr (is_sliced) {
                const Grid::Axis& axis = grid.axes[part];
                best.parallel_data = hn::Xor(best.parallel_data, data_at(axis, places[part]));
                best.leaving[part] =
                    hn::MulAdd(places[part], hn::Set(floats, axis.spacing), best.leaving[part]);
            }
        }
        return best;
    }

    //! Reads the winning predecessors' entries from any row.
    class Heirs {
    public:
        HWY_INLINE Heirs(const Step& step, int state, Words from)
            : d_from(from),
              d_first(Narrow ? 0 : step.d_segment.first_predecessor[state] & ~(lanes - 1u)),
              d_hop(std::max<std::size_t>(step.d_spacing, lanes)),
              d_end(Narrow ? 0 : step.d_segment.old_states),
              d_in{from_at_least(d_first + d_hop), from_at_least(d_first + 2 * d_hop),
                   from_at_least(d_first + 3 * d_hop)}
        {
        }

        //! How many vectors the predecessors lie in, or more.
        HWY_INLINE std::size_t sources() const
        {
            return Narrow                     ? 1
                   : Shape == 1 || Shape == 2 ? Shape
                   : d_end <= d_hop           ? 1
                                              : d_end >> log2_of(d_hop);
        }

        //! \p Sources is sources(), or 0 for any number.
        template <int Sources = 0, class T>
        HWY_INLINE auto inherit(const T* row) const
        {
            row += d_first;
            auto entries = pick(load(row), d_from);
            if constexpr (Sources == 2)
                return select(d_in[0], pick(load(row + (d_hop < d_end ? d_hop : 0)), d_from),
                              entries);
            PTCM_UNROLLED
            for (int hops = 1; hops < Sources; ++hops)
                entries = select(d_in[hops - 1], pick(load(row + hops * d_hop), d_from), entries);
            for (std::size_t hops = 1; Sources == 0 && hops < sources() && hops * d_hop < d_end;
                 ++hops)
                entries = select(from_at_least(d_first + hops * d_hop),
                                 pick(load(row + hops * d_hop), d_from), entries);
            return entries;
        }

    private:
        HWY_INLINE Mask from_at_least(std::size_t state) const
        {
            return hn::RebindMask(
                floats, hn::Gt(hn::BitCast(offsets, d_from), hn::Set(offsets, int(state) - 1)));
        }

        const Words d_from;
        const std::size_t d_first, d_hop, d_end; // the vectors that the predecessors lie in
        const Mask d_in[3];                      // the second of them or a later one, and so on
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
        PTCM_UNROLLED
        for (int part = 0; part < Dims; ++part)
            first[part] = hn::Zero(floats);
        if constexpr (Mode == Feedback::none)
            return;

        const Heirs heirs(*this, state, best.from);
        if (heirs.sources() == 1)
            inherit_isi<1>(state, heirs, best.leaving, first);
        else if (heirs.sources() == 2)
            inherit_isi<2>(state, heirs, best.leaving, first);
        else if (is_fixed || heirs.sources() == 4)
            inherit_isi<4>(state, heirs, best.leaving, first);
        else
            inherit_isi<0>(state, heirs, best.leaving, first);
    }

    template <int Sources>
    HWY_INLINE void inherit_isi(int state, const Heirs& heirs, const Floats (&symbol)[Dims],
                                Floats (&first)[Dims]) const
    {
        const std::size_t stride = Narrow ? max_lanes : d_tables.max_width;
        const Complex* tap = d_tables.feedback_taps.data();
        const Complex* const last = &d_tables.feedback_taps.back();
        // Copies, which the compiler need not read again after each store.
        const float* const old[2] = {d_old.isi[0], d_old.isi[1]};
        float* const next[2] = {d_next.isi[0] + state, d_next.isi[1] + state};
        std::size_t row = 0;
        const auto move_up = [&](Floats(&sum)[Dims], bool from_below) PTCM_INLINE_LAMBDA {
            PTCM_UNROLLED
            for (int part = 0; part < Dims; ++part)
                sum[part] = hn::MulAdd(
                    hn::Set(floats, tap->real()), symbol[part],
                    from_below ? heirs.template inherit<Sources>(old[part] + row + stride)
                               : hn::Zero(floats));
            if constexpr (Dims == 2) {
                sum[0] = hn::NegMulAdd(hn::Set(floats, tap->imag()), symbol[1], sum[0]);
                sum[1] = hn::MulAdd(hn::Set(floats, tap->imag()), symbol[0], sum[1]);
            }
        };
        const auto renew = [&](bool from_below) PTCM_INLINE_LAMBDA {
            Floats sum[Dims];
            move_up(sum, from_below);
            PTCM_UNROLLED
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
    const unsigned d_spacing; // between the predecessors of a state
    const Floats d_weight;
    const Floats d_sample[2];
};

} // namespace gr::ptcm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
