#include "record.h"

#include <algorithm>
#include <cstring>
#include <tuple>

#include "core/base/bytes.h"
#include "core/base/error.h"

namespace simjoin::spark {
namespace {

// Spark's binary values, and so its packets, end at 2 GB.
constexpr size_t kMaxValueBytes = size_t{1} << 30;

// An element starts with its length in one byte; from this length on, four more bytes follow.
constexpr size_t kLongElement = 255;

// A short element is held in its code: the bytes from the lowest up, and their number on top.
void append_element(std::string& bytes, const SetElement& element) {
    if (element.bytes.empty()) {
        const uint64_t size = element.code >> 56;
        bytes += static_cast<char>(size);
        for (uint64_t i = 0; i < size; ++i) {
            bytes += static_cast<char>(element.code >> 8 * i);
        }
        return;
    }
    bytes += static_cast<char>(std::min(element.bytes.size(), kLongElement));
    if (element.bytes.size() >= kLongElement) {
        bytes += bytes_of(static_cast<uint32_t>(element.bytes.size()));
    }
    bytes += element.bytes;
}

}  // namespace

Value ValueWriter::load(const Column& column, size_t row) {
    const Value value = reader_.read(column, row);
    bytes_.clear();
    if (is_edit_measure(measure_)) {
        bytes_ += static_cast<char>(value.text.is_wide());
        bytes_ += value.text.bytes();
        return value;
    }
    const auto identity = [](const SetElement& e) { return std::tie(e.code, e.bytes); };
    elements_.assign(value.set.begin(), value.set.end());
    std::ranges::sort(elements_, {}, identity);
    const auto same = [&](const auto& a, const auto& b) { return identity(a) == identity(b); };
    elements_.erase(std::unique(elements_.begin(), elements_.end(), same), elements_.end());
    for (const SetElement& element : elements_) {
        append_element(bytes_, element);
    }
    if (bytes_.size() > kMaxValueBytes) {
        throw Error(ErrorKind::LimitExceeded, "set is too large: the limit is 1 GB",
                    "Split the value, or leave such rows out.");
    }
    return {{}, elements_};
}

Value ValueParser::parse(std::string_view bytes) {
    if (is_edit_measure(measure_)) {
        if (take<uint8_t>(bytes) == 0) {
            return {Chars(bytes), {}};
        }
        // Copied for the sake of its alignment.
        wide_.resize(bytes.size() / sizeof(char32_t));
        std::memcpy(wide_.data(), bytes.data(), bytes.size());
        return {Chars(wide_), {}};
    }
    elements_.clear();
    while (!bytes.empty()) {
        const size_t size = take<uint8_t>(bytes);
        elements_.push_back(
            string_element(take_bytes(bytes, size < kLongElement ? size : take<uint32_t>(bytes))));
    }
    return {{}, elements_};
}

}  // namespace simjoin::spark
