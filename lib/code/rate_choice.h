#pragma once

#include <gnuradio/ptcm/catalogue.h>

namespace gr::ptcm {

/*!
 * The catalogue's highest rate, in the family and at the memory of \p used, that loses about one
 * 1,000-byte packet in a hundred or fewer at this Es/N0. If none does, the lowest. Unless \p used
 * has \p worked, only lower rates count.
 */
Rate highest_rate(CatalogueKey used, double snr_db, bool worked);

} // namespace gr::ptcm
