// What all bindings share: the conversion of NumPy arrays, the checks of their shapes, and views of their memory.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/stl.h>

#include <algorithm>
#include <functional>
#include <string>
#include <vector>

#include "support/common.hpp"

namespace otvisens {

namespace py = pybind11;

template <class Value>
using ArrayOf = py::array_t<Value, py::array::c_style | py::array::forcecast>;
using Array = ArrayOf<double>;

constexpr Index any_size = -1;

inline void require(bool condition, const std::string& message) {
    if (!condition) throw py::value_error(message);
}

inline ConstMatrix matrix_of(const Array& array, const std::string& name, Index columns = any_size) {
    require(array.ndim() == 2, name + " must have 2 dimensions");
    require(columns == any_size || array.shape(1) == columns,
            name + " must have " + std::to_string(columns) + " columns");
    return {array.data(), array.shape(0), array.shape(1)};
}

template <class Value>
const Value* vector_of(const ArrayOf<Value>& array, const std::string& name, Index size) {
    require(array.ndim() == 1 && array.shape(0) == size, name + " must hold " + std::to_string(size) + " values");
    return array.data();
}

inline bool are_below(const ArrayOf<Index>& numbers, Index count) {
    return std::all_of(numbers.data(), numbers.data() + numbers.size(), [&](Index k) { return k >= 0 && k < count; });
}

// Whether each row of a matrix holds each number from 0 to its length once.
inline bool are_permutations(const ArrayOf<Index>& rows) {
    const Index size = rows.shape(1);
    if (!are_below(rows, size)) return false;
    std::vector<Index> last_seen(size, -1);
    for (Index row = 0; row < rows.shape(0); ++row) {
        for (const Index *number = rows.data() + row * size, *end = number + size; number < end; ++number) {
            if (last_seen[*number] == row) return false;
            last_seen[*number] = row;
        }
    }
    return true;
}

// Lets a kernel that runs without the GIL call a Python function, or None.
inline std::function<void()> callback_of(const py::object& function) {
    return [&function] {
        const py::gil_scoped_acquire acquire;
        if (!function.is_none()) function();
    };
}

// A new matrix, and the view through which a kernel fills it.
struct NewMatrix {
    Array array;
    Matrix view;

    NewMatrix(Index rows, Index columns) : array({rows, columns}), view{array.mutable_data(), rows, columns} {}
};

// Runs a kernel with the GIL released, so it must not touch any Python object. Nothing else releases the GIL.
template <class Kernel>
void without_gil(const Kernel& kernel) {
    const py::gil_scoped_release release;
    kernel();
}

}  // namespace otvisens
