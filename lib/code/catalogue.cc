#include <gnuradio/ptcm/catalogue.h>

#include "code/require.h"

#include <algorithm>
#include <map>
#include <mutex>

namespace gr::ptcm {
namespace {

struct Entry {
    CatalogueKey key;
    Matrix generators;
    Matrix puncturing;
    const char* constellation;
    const char* labeling;
    int uncoded_bits;
};

const Entry* find(CatalogueKey key)
{
    static const std::vector<Entry> entries = {
#include "catalogue.inc"
    };
    const auto found = std::find_if(entries.begin(), entries.end(),
                                    [&](const Entry& entry) { return entry.key == key; });
    return found == entries.end() ? nullptr : &*found;
}

} // namespace

bool in_catalogue(CatalogueKey key)
{
    return find(key) != nullptr;
}

const Scheme& catalogue_scheme(CatalogueKey key)
{
    static std::mutex mutex;
    static std::map<CatalogueKey, Scheme> built;
    const std::lock_guard lock(mutex);
    if (const auto known = built.find(key); known != built.end())
        return known->second;

    const Entry* entry = find(key);
    require(entry != nullptr, "rate ", key.numerator, "/", key.denominator, " with memory ",
            key.memory, " is not in the catalogue for ", key.qam ? "qam" : "ask");
    return built
        .try_emplace(key, entry->generators, entry->puncturing,
                     constellation_points(entry->constellation, entry->labeling),
                     entry->uncoded_bits)
        .first->second;
}

} // namespace gr::ptcm
