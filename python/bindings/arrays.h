// NumPy arrays in and out.
#pragma once

#include "bindings.h"

template <class T>
using Array = py::array_t<T, py::array::c_style>;

// Runs `compute` without the GIL, and hands its vector to NumPy without a copy.
template <class Compute>
auto array_from(Compute compute)
{
    using Vector = decltype(compute());
    auto result = std::make_unique<Vector>();
    {
        const Unlocked unlocked;
        *result = compute();
    }
    const py::capsule owner(result.get(),
                            [](void* vector) { delete static_cast<Vector*>(vector); });
    const Vector& items = *result.release();
    return Array<typename Vector::value_type>(items.size(), items.data(), owner);
}
