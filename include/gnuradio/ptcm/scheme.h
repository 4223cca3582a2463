// The transmitter: convolutional code, puncturing, labels and constellation.
#pragma once

#include <gnuradio/ptcm/api.h>

#include <memory>
#include <optional>
#include <string>

namespace gr::ptcm {

struct EncoderTerms;

using Matrix = std::vector<std::vector<int>>;

/*!
 * The points of "2ask".."16ask", "4psk".."16psk" or "16qam".."256qam" in label order, at unit
 * mean energy. \p labeling is "natural", "gray" or "partition".
 */
PTCM_API std::vector<Complex> constellation_points(const std::string& constellation,
                                                   const std::string& labeling = "natural");

/*!
 * What one symbol of the period takes from the data stream, and how its label is made.
 *
 * Masks apply to the history of encoder inputs after the symbol has taken its own, with the
 * newest input in bit 0. In a recursive encoder, these are the inputs of the register.
 */
struct SymbolRule {
    int first_bit;                          //!< data bits taken earlier in the period
    int new_inputs;                         //!< encoder inputs taken, before the uncoded bits
    std::uint64_t window;                   //!< the encoder registers that the symbol reads
    std::vector<std::uint64_t> coded_masks; //!< a parity mask per coded bit, top bit first
    unsigned inverted = 0;                  //!< the label bits that are then flipped
};

/*!
 * A punctured trellis-coded modulation scheme. Immutable, and cheap to copy.
 *
 * Bad arguments throw std::invalid_argument, and so does a catastrophic code.
 */
class PTCM_API Scheme {
public:
    /*!
     * \param generators one row per encoder input, one column per output. A row is right-aligned
     *        to its longest generator, whose top bit taps the current input.
     * \param puncturing one row per output, one column per encoder step; empty keeps all bits
     * \param points the constellation in label order; scaled to unit mean energy
     * \param uncoded_bits how many of a label's top bits bypass the encoder
     * \param inverted per output, 1 to invert it; empty inverts none
     * \param feedback the denominator of all generators of a rate-1/n code, written as they are
     */
    Scheme(Matrix generators, Matrix puncturing, std::vector<Complex> points, int uncoded_bits = 0,
           std::vector<int> inverted = {}, std::optional<int> feedback = std::nullopt);

    const Matrix& generators() const { return d_lists->generators; }
    const Matrix& puncturing() const { return d_lists->puncturing; }
    const std::vector<Complex>& points() const { return d_lists->points; }
    int uncoded_bits() const { return d_uncoded_bits; }
    const std::vector<int>& inverted() const { return d_lists->inverted; }
    std::optional<int> feedback() const { return d_feedback; }
    int label_bits() const { return d_label_bits; }

    //! A data bit is the parity of the register's inputs under this mask, the newest in bit 0.
    std::uint32_t feedback_mask() const { return d_feedback_mask; }
    bool is_recursive() const { return d_feedback_mask != 1; }

    //! The same code and trellis without the feedback. It takes the register's inputs as its data.
    Scheme feedforward() const;

    //! The number of delay elements in the encoder.
    int memory() const { return d_memory; }

    //! A period is the fewest repeats of the puncturing pattern that fill whole symbols.
    int period_bits() const { return d_period_bits; }
    int period_symbols() const { return static_cast<int>(d_lists->rules.size()); }
    const std::vector<SymbolRule>& rules() const { return d_lists->rules; }

    //! The periods of zeros into the register that return the encoder to its zero state.
    int tail_periods() const { return d_tail_periods; }

    //! The number of data bits that the first \p symbols symbols take.
    std::uint64_t bits_in(std::uint64_t symbols) const;

    //! The index of the symbol that takes data bit \p bit.
    std::uint64_t symbol_of(std::uint64_t bit) const;

    //! Maps \p count bits, zero-padded to a whole period, from the zero state.
    std::vector<Complex> modulate(const std::uint8_t* bits, std::size_t count,
                                  bool terminate = false) const;

    //! Likewise, but from the state in which the encoder ends.
    std::vector<Complex> modulate_tail_biting(const std::uint8_t* bits, std::size_t count) const;

    //! For the library itself; not part of the stable interface.
    const EncoderTerms& encoder_terms() const { return *d_encoder_terms; }

private:
    struct Lists {
        Matrix generators;
        Matrix puncturing;
        std::vector<Complex> points;
        std::vector<int> inverted;
        std::vector<SymbolRule> rules;
    };

    std::shared_ptr<Lists> d_lists;
    int d_uncoded_bits;
    std::optional<int> d_feedback;
    std::uint32_t d_feedback_mask = 1;
    int d_label_bits = 0;
    int d_memory = 0;
    int d_period_bits = 0;
    int d_tail_periods = 0;
    std::shared_ptr<const EncoderTerms> d_encoder_terms;
};

} // namespace gr::ptcm
