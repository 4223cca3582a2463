// The shipped schemes, by rate and memory.
#pragma once

#include <gnuradio/ptcm/notation.h>
#include <gnuradio/ptcm/scheme.h>

#include <tuple>

namespace gr::ptcm {

struct CatalogueKey {
    bool qam = true;
    int numerator = 3; //!< of the rate in bits per symbol, in lowest terms
    int denominator = 1;
    int memory = 4;
    bool psk = false; //!< the family is PSK; `qam` is then false

    Rate rate() const { return {numerator, denominator}; }
    const char* family() const { return psk ? "psk" : qam ? "qam" : "ask"; }

    auto tie() const { return std::tie(qam, numerator, denominator, memory, psk); }
    bool operator==(const CatalogueKey& other) const { return tie() == other.tie(); }
    bool operator<(const CatalogueKey& other) const { return tie() < other.tie(); }
};

/*!
 * \p constellation is "ask", "qam" or the very one that the entry uses, in any spelling. If there
 * is no such entry, the std::invalid_argument names the nearest.
 */
PTCM_API CatalogueKey find_in_catalogue(Rate rate, int memory, const std::string& constellation);

PTCM_API bool in_catalogue(CatalogueKey key);

//! Throws std::invalid_argument if there is none.
PTCM_API const Scheme& catalogue_scheme(CatalogueKey key);

} // namespace gr::ptcm
