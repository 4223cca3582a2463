// Argument checks.
#pragma once

#include <sstream>
#include <stdexcept>

namespace gr::ptcm {

//! Throws std::invalid_argument with the parts as its message, which starts with the parameter.
template <class... Parts>
[[noreturn]] void refuse(const Parts&... parts)
{
    std::ostringstream message;
    (message << ... << parts);
    throw std::invalid_argument(message.str());
}

template <class... Parts>
void require(bool condition, const Parts&... parts)
{
    if (!condition)
        refuse(parts...);
}

} // namespace gr::ptcm
