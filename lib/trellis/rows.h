// Arrays that vectors can be loaded from.
#pragma once

#include <array>
#include <new>
#include <vector>

namespace gr::ptcm {

//! Rows are padded to the widest vector, by repeating their states.
constexpr int max_lanes = 16;

template <class T>
struct RowAllocator {
    using value_type = T;
    static constexpr std::align_val_t alignment{max_lanes * sizeof(float)};

    RowAllocator() = default;
    template <class U>
    RowAllocator(const RowAllocator<U>&)
    {
    }
    T* allocate(std::size_t count)
    {
        return static_cast<T*>(::operator new(count * sizeof(T), alignment));
    }
    void deallocate(T* row, std::size_t) { ::operator delete(row, alignment); }
    bool operator==(const RowAllocator&) const { return true; }
    bool operator!=(const RowAllocator&) const { return false; }
};

template <class T>
using Row = std::vector<T, RowAllocator<T>>;

//! Real parts, then imaginary parts.
using ComplexRow = std::array<Row<float>, 2>;

} // namespace gr::ptcm
