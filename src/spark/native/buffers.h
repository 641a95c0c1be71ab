// NumPy's arrays, as the binding takes and returns them.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <vector>

#include "column.h"

namespace simjoin::spark {

namespace py = pybind11;

template <typename T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;

template <typename T>
std::span<const T> span_of(const Array<T>& array) {
    return {array.data(), static_cast<size_t>(array.size())};
}

inline std::string_view view_of(const Array<uint8_t>& bytes) {
    return {reinterpret_cast<const char*>(bytes.data()), static_cast<size_t>(bytes.size())};
}

template <typename T>
Array<T> array_of(const std::vector<T>& items) {
    return Array<T>(static_cast<py::ssize_t>(items.size()), items.data());
}

// Keeps the buffers of a column alive.
struct HeldColumn {
    Array<uint8_t> bytes;
    Array<int64_t> string_offsets;
    Array<int64_t> list_offsets;

    Column view() const { return {view_of(bytes), span_of(string_offsets), span_of(list_offsets)}; }
};

// The part of the module that is in linking.cpp.
void bind_linking(py::module_& module);

}  // namespace simjoin::spark
