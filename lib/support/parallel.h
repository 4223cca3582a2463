// Tasks on several threads.
#pragma once

#include <cstddef>
#include <functional>

namespace gr::ptcm {

//! Of a user's argument `threads`.
void check_threads(int threads);

//! Those that this process may run on.
int usable_cores();

/*!
 * Calls task(index, worker) for each index below \p count, on up to \p threads threads. Worker 0 is
 * the caller. An exception or an interruption stops all, and comes out of this call.
 */
void run_tasks(std::size_t count, int threads, const std::function<void(std::size_t, int)>& task);

} // namespace gr::ptcm
