// Plain values as bytes, for records that never leave the machine that wrote them.
#pragma once

#include <cstring>
#include <string>
#include <string_view>

namespace simjoin {

template <typename T>
std::string_view bytes_of(const T& value) {
    return {reinterpret_cast<const char*>(&value), sizeof value};
}

// Removes `size` bytes from the front of a record, and returns them.
inline std::string_view take_bytes(std::string_view& record, size_t size) {
    const std::string_view taken = record.substr(0, size);
    record.remove_prefix(size);
    return taken;
}

template <typename T>
T take(std::string_view& record) {
    T value;
    std::memcpy(&value, take_bytes(record, sizeof value).data(), sizeof value);
    return value;
}

}  // namespace simjoin
