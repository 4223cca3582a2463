// The soft kernel's forward step where survivors complete the branches. It records what each cost.
#if defined(PTCM_SOFT_FEEDBACK_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef PTCM_SOFT_FEEDBACK_INL_H
#undef PTCM_SOFT_FEEDBACK_INL_H
#else
#define PTCM_SOFT_FEEDBACK_INL_H
#endif

#include "kernels/soft_steps-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::ptcm::HWY_NAMESPACE {

template <std::size_t MaxLanes>
struct SoftFeedback {
    using Steps = SoftSteps<MaxLanes>;
    using Vector = typename Steps::Vector;
    using Word = typename Steps::Word;
    using Choice = typename Steps::Choice;
    static constexpr auto tag = Steps::tag;

    struct Step {
        const SoftTables& soft;
        const SoftSegment& segment;
        typename Steps::Evidence evidence;
        const Vector *old_metrics, *old_cells;
        Vector *next_metrics, *next_cells;
        Vector* costs; //!< takes one per branch; then, with words_by_survivor, a word per old state
    };

    //! The entries of a padded row of \p count, at \p labels modulo that.
    static HWY_INLINE Vector point(const float* row, std::uint32_t count, Word labels)
    {
        if (count <= Steps::width)
            return hn::TableLookupLanes(
                hn::Load(tag, row),
                hn::IndicesFromVec(tag, hn::And(labels, Steps::word_of(Steps::width - 1))));
        return hn::GatherIndex(tag, row,
                               hn::BitCast(hn::RebindToSigned<decltype(tag)>(),
                                           hn::And(labels, Steps::word_of(count - 1))));
    }

    template <int Dims>
    static HWY_INLINE Vector add_echo(Vector sum, Complex tap, const Vector* symbol, int part)
    {
        sum = hn::MulAdd(Steps::all(tap.real()), symbol[part], sum);
        if constexpr (Dims == 2)
            sum = part == 0 ? hn::NegMulAdd(Steps::all(tap.imag()), symbol[1], sum)
                            : hn::MulAdd(Steps::all(tap.imag()), symbol[0], sum);
        return sum;
    }

    //! For samples alone, no parallel branches, and no word but one row of labels.
    template <bool ByLabel, int Dims, int Predecessors>
    static HWY_NOINLINE void plain(const Step& given)
    {
        // Copies, which the compiler need not read again after each store.
        const Step step = given;
        const Tables& tables = step.soft.tables;
        const std::size_t cells = step.soft.cells, isi_cells = cells - ByLabel,
                          spacing = step.segment.source_spacing;
        const int label_bits = tables.label_bits;
        const Complex* const taps = step.soft.taps.data();
        const float* const points[] = {tables.points[0].data(), tables.points[1].data()};
        const float* const direct[] = {tables.direct_points[0].data(),
                                       tables.direct_points[1].data()};
        const Vector sample[] = {step.evidence.sample[0], step.evidence.sample[1],
                                 step.evidence.sample[Dims]};
        const SoftSegment::Branch* const branches = step.segment.branches.data();
        const std::uint32_t* const flips = step.segment.labels.data();
        const std::size_t other = step.segment.pair_spacing;

        // Two states share their loads, and fill each other's waits.
        for (const auto [source, first] : step.segment.pairs) {
            const Vector* old[Predecessors];
            PTCM_UNROLLED
            for (int p = 0; p < Predecessors; ++p)
                old[p] = &Steps::at(step.old_cells, (source + p * spacing) * cells);
            Vector* next[2];
            Vector symbol[2][Dims];
            Choice wins[2][Predecessors];
            PTCM_UNROLLED
            for (int i = 0; i < 2; ++i) {
                const std::size_t state = first + i * other;
                Vector least, labels;
                PTCM_UNROLLED
                for (int p = 0; p < Predecessors; ++p) {
                    const std::size_t index = state * Predecessors + p;
                    const Word own = ByLabel ? hn::Xor(Steps::word_of(old[p][isi_cells]),
                                                       Steps::word_of(flips[index]))
                                             : Steps::word_of(0u);
                    Vector expected[Dims];
                    PTCM_UNROLLED
                    for (int part = 0; part < Dims; ++part)
                        expected[part] = hn::Add(
                            old[p][part], ByLabel ? point(direct[part], 1 << label_bits, own)
                                                  : Steps::all(branches[index].expected[part]));
                    const Vector cost = Steps::template distance<Dims>(sample, expected);
                    const Vector sum =
                        hn::Add(Steps::at(step.old_metrics, source + p * spacing), cost);
                    step.costs[index] = cost;
                    const Choice is_better = wins[i][p] = hn::Lt(sum, p == 0 ? sum : least);
                    const auto keep = [&](Vector& kept, Vector value) PTCM_INLINE_LAMBDA {
                        kept = p == 0 ? value : hn::IfThenElse(is_better, value, kept);
                    };
                    least = p == 0 ? sum : hn::Min(least, sum);
                    keep(labels, hn::BitCast(tag, own));
                    PTCM_UNROLLED
                    for (int part = 0; part < Dims; ++part)
                        keep(symbol[i][part], Steps::all(branches[index].leaving[part]));
                }
                step.next_metrics[state] = least;
                next[i] = step.next_cells + state * cells;
                if constexpr (ByLabel) {
                    const Word word = Steps::word_of(labels);
                    next[i][isi_cells] = hn::BitCast(tag, hn::ShiftRightSame(word, label_bits));
                    PTCM_UNROLLED
                    for (int part = 0; part < Dims; ++part)
                        symbol[i][part] = point(points[part], 1 << label_bits, word);
                }
            }

            const auto renew = [&](std::size_t cell, Complex tap,
                                   bool from_below) PTCM_INLINE_LAMBDA {
                PTCM_UNROLLED
                for (int part = 0; part < Dims; ++part) {
                    Vector sums[2];
                    PTCM_UNROLLED
                    for (int p = 0; p < Predecessors; ++p) {
                        const Vector below =
                            from_below ? old[p][cell + Dims + part] : hn::Zero(tag);
                        PTCM_UNROLLED
                        for (int i = 0; i < 2; ++i)
                            sums[i] = p == 0 || !from_below
                                          ? below
                                          : hn::IfThenElse(wins[i][p], below, sums[i]);
                    }
                    PTCM_UNROLLED
                    for (int i = 0; i < 2; ++i)
                        next[i][cell + part] = add_echo<Dims>(sums[i], tap, symbol[i], part);
                }
            };
            const Complex* tap = taps;
            std::size_t cell = 0;
            for (; cell + Dims < isi_cells; cell += Dims)
                renew(cell, *tap++, true);
            renew(cell, *tap, false);
        }
    }

    //! What a survivor adds to the words of its branches.
    static HWY_INLINE Word own_word(const Step& step, const Vector* cells)
    {
        const SoftTables& soft = step.soft;
        Word word = Steps::word_of(0u);
        if (soft.tables.label_rows > 0)
            word = hn::ShiftLeft<SoftTables::label_shift>(
                hn::And(Steps::word_of(cells[soft.taps.size() * soft.tables.dimensions]),
                        Steps::word_of((1u << soft.tables.label_bits) - 1)));
        if (soft.data_by_survivor)
            word = hn::Or(
                word, hn::ShiftLeftSame(hn::ShiftRightSame(Steps::word_of(cells[soft.cells - 1]),
                                                           31 - step.segment.new_inputs),
                                        soft.scheme.uncoded_bits()));
        return word;
    }

    template <int Dims>
    static HWY_NOINLINE void general(const Step& step)
    {
        const SoftTables& soft = step.soft;
        const SoftSegment& segment = step.segment;
        const Tables& tables = soft.tables;
        const std::size_t cells = soft.cells, isi_cells = soft.taps.size() * Dims,
                          rows = tables.label_rows, labels = 1 << tables.label_bits;
        const Vector* const old_cells = step.old_cells;
        Vector* const words = step.costs + segment.branches.size();
        for (int state = 0; soft.words_by_survivor && state < segment.old_states; ++state)
            words[state] = hn::BitCast(tag, own_word(step, old_cells + state * cells));

        for (std::size_t state = 0, index = 0; state < std::size_t(segment.states); ++state) {
            Vector* const next = step.next_cells + state * cells;
            Vector least = Steps::all(INFINITY), symbol[2] = {hn::Zero(tag), hn::Zero(tag)};
            for (int p = 0; p < segment.predecessors; ++p) {
                const Offset source = segment.sources[state] + p * segment.source_spacing;
                const Vector* const old = &Steps::at(old_cells, source * cells);
                const Vector before = least;
                for (int parallel = 0; parallel < segment.parallels; ++parallel, ++index) {
                    const SoftSegment::Branch& branch = segment.branches[index];
                    const auto flipped = [&](std::size_t row) PTCM_INLINE_LAMBDA {
                        return hn::Xor(Steps::word_of(old[isi_cells + row]),
                                       Steps::word_of(segment.labels[index * rows + row]));
                    };
                    Vector expected[Dims], leaving[Dims];
                    PTCM_UNROLLED
                    for (int part = 0; part < Dims; ++part) {
                        expected[part] = Steps::all(branch.expected[part]);
                        leaving[part] = Steps::all(branch.leaving[part]);
                        if (rows > 0) {
                            expected[part] =
                                hn::Add(expected[part], point(tables.direct_points[part].data(),
                                                              labels, flipped(0)));
                            leaving[part] = hn::Add(leaving[part], point(tables.points[part].data(),
                                                                         labels, flipped(0)));
                        }
                        expected[part] = hn::Add(old[part], expected[part]);
                    }
                    Vector cost = Steps::template distance<Dims>(step.evidence.sample, expected);
                    if (step.evidence.is_weighted()) {
                        Word word = Steps::word_of(branch.word);
                        if (soft.words_by_survivor)
                            word = hn::Xor(word, Steps::word_of(Steps::at(words, source)));
                        cost = hn::Add(cost, Steps::word_cost(soft, segment, step.evidence, word));
                    }
                    const Vector sum =
                        hn::Add(Steps::at(step.old_metrics, source), step.costs[index] = cost);
                    const Choice wins = hn::Lt(sum, least);
                    least = hn::Min(least, sum);

                    const auto keep = [&](Vector& cell, auto value) PTCM_INLINE_LAMBDA {
                        const Vector bits = hn::BitCast(tag, value);
                        cell = p + parallel == 0 ? bits : hn::IfThenElse(wins, bits, cell);
                    };
                    PTCM_UNROLLED
                    for (int part = 0; part < Dims; ++part)
                        keep(symbol[part], leaving[part]);
                    for (std::size_t row = 1; row < rows; ++row)
                        keep(next[isi_cells + row - 1], flipped(row));
                    if (rows > 0)
                        keep(next[isi_cells + rows - 1],
                             hn::ShiftRightSame(flipped(0), tables.label_bits));
                    if (soft.data_by_survivor) {
                        const Word later =
                            hn::ShiftLeftSame(Steps::word_of(old[cells - 1]), segment.new_inputs);
                        keep(next[cells - 1], hn::Xor(hn::And(later, Steps::word_of(~0u >> 1)),
                                                      Steps::word_of(branch.coming)));
                    }
                }
                const Choice wins = hn::Lt(least, before);
                for (std::size_t cell = Dims; cell < isi_cells; ++cell)
                    next[cell - Dims] =
                        p == 0 ? old[cell] : hn::IfThenElse(wins, old[cell], next[cell - Dims]);
            }
            step.next_metrics[state] = least;
            for (std::size_t cell = 0; cell < isi_cells; ++cell)
                next[cell] = add_echo<Dims>(cell + Dims < isi_cells ? next[cell] : hn::Zero(tag),
                                            soft.taps[cell / Dims], symbol, cell % Dims);
        }
    }

    using Function = void (*)(const Step&);

    template <bool ByLabel, int Dims>
    static Function plain_for(int predecessors)
    {
        return predecessors == 2 ? plain<ByLabel, Dims, 2> : plain<ByLabel, Dims, 4>;
    }

    static Function step_for(const SoftTables& soft, [[maybe_unused]] const SoftSegment& segment,
                             [[maybe_unused]] bool is_weighted)
    {
        const bool is_real = soft.tables.dimensions == 1;
        if constexpr (Steps::width > 1) {
            const int rows = soft.tables.label_rows, count = segment.predecessors;
            const bool is_plain = !is_weighted && !soft.words_by_survivor &&
                                  segment.parallels == 1 && (count == 2 || count == 4);
            if (is_plain && rows == 0)
                return is_real ? plain_for<false, 1>(count) : plain_for<false, 2>(count);
            if (is_plain && rows == 1)
                return is_real ? plain_for<true, 1>(count) : plain_for<true, 2>(count);
        }
        return is_real ? general<1> : general<2>;
    }
};

} // namespace gr::ptcm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
