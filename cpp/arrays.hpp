// NumPy arrays at the binding: conversion, shape checks and borrowed views.
#pragma once

#include <pybind11/numpy.h>

#include <string>

#include "common.hpp"

namespace otvisens {

template <class Value>
using ArrayOf = pybind11::array_t<Value, pybind11::array::c_style | pybind11::array::forcecast>;
using Array = ArrayOf<double>;

constexpr Index any_size = -1;

inline void require(bool condition, const std::string& message) {
    if (!condition) throw pybind11::value_error(message);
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

// A new matrix, and the view through which a kernel fills it.
struct NewMatrix {
    Array array;
    Matrix view;

    NewMatrix(Index rows, Index columns) : array({rows, columns}), view{array.mutable_data(), rows, columns} {}
};

// The one place that releases the GIL. `kernel` must touch no Python object.
template <class Kernel>
void without_gil(const Kernel& kernel) {
    const pybind11::gil_scoped_release release;
    kernel();
}

}  // namespace otvisens
