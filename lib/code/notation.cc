#include <gnuradio/ptcm/notation.h>

#include "support/require.h"

#include <algorithm>
#include <cmath>
#include <locale>
#include <map>

namespace gr::ptcm {

std::string canonical_name(const std::string& name)
{
    static const std::map<std::string, std::string> synonyms = {
        {"bpsk", "2ask"},
        {"2psk", "2ask"},
        {"qpsk", "4psk"},
        {"grey", "gray"},
        {"setpartition", "partition"},
        {"setpartitioning", "partition"},
        {"segmentdependent", "segment"},
        {"exponential", "exp"},
        {"linear", "lin"},
        {"equal", "equ"},
    };
    const std::locale& ascii = std::locale::classic();
    std::string text;
    for (char letter : name)
        if (!std::isspace(letter, ascii) && letter != '_' && letter != '-')
            text += std::tolower(letter, ascii);

    const std::size_t size_start = text.find_first_not_of("abcdefghijklmnopqrstuvwxyz");
    if (size_start != text.npos && text.find_first_not_of("0123456789", size_start) == text.npos)
        std::rotate(text.begin(), text.begin() + size_start, text.end());
    if (const std::size_t place = text.find("pam"); place != text.npos)
        text.replace(place, 3, "ask");

    const auto synonym = synonyms.find(text);
    return synonym == synonyms.end() ? text : synonym->second;
}

Rate parse_rate(const std::string& text)
{
    std::istringstream stream(text);
    stream.imbue(std::locale::classic());
    double value = 0, divisor = 1;
    stream >> value;
    if (stream.good() && stream.peek() == '/')
        stream.ignore() >> divisor;
    value /= divisor;
    char rest;
    require(stream && !(stream >> rest) && std::abs(value) < 1e12,
            "rate must be a number or a fraction, as in 3/2, not '", text, "'");

    Rate nearest{std::llround(value), 1};
    const auto error = [&](Rate rate) {
        return std::abs(double(rate.numerator) / rate.denominator - value);
    };
    for (int denominator = 2; denominator <= 1000 && error(nearest) > 0; ++denominator)
        if (const Rate rate{std::llround(value * denominator), denominator};
            error(rate) < error(nearest))
            nearest = rate;
    require(nearest.numerator > 0, "rate must be positive, not ", text);
    return nearest;
}

std::string format_rate(Rate rate)
{
    return std::to_string(rate.numerator) +
           (rate.denominator == 1 ? "" : "/" + std::to_string(rate.denominator));
}

} // namespace gr::ptcm
