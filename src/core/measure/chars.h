#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>

namespace simjoin {

// A view of a string as fixed-width characters: one byte each where they all fit, else four. The
// measures only ask whether two characters are equal, so any one-to-one numbering will do.
class Chars {
  public:
    Chars() = default;
    Chars(const uint8_t* data, size_t size) : data_(data), size_(static_cast<uint32_t>(size)) {}
    Chars(const char32_t* data, size_t size)
        : data_(data), size_(static_cast<uint32_t>(size)), wide_(1) {}
    explicit Chars(std::string_view bytes)
        : data_(bytes.data()), size_(static_cast<uint32_t>(bytes.size())) {}
    explicit Chars(std::u32string_view characters) : Chars(characters.data(), characters.size()) {}

    uint32_t size() const { return size_; }
    bool is_wide() const { return wide_ != 0; }
    const uint8_t* narrow() const { return static_cast<const uint8_t*>(data_); }
    const char32_t* wide() const { return static_cast<const char32_t*>(data_); }

    char32_t operator[](size_t i) const { return is_wide() ? wide()[i] : narrow()[i]; }

    std::string_view bytes() const {
        return {static_cast<const char*>(data_), size_t{size_} * (is_wide() ? 4 : 1)};
    }

    Chars substr(size_t start, size_t length) const {
        return is_wide() ? Chars(wide() + start, length) : Chars(narrow() + start, length);
    }

    // Calls the visitor with a span of the characters in their own width.
    template <typename Visitor>
    auto visit(Visitor&& visitor) const {
        return is_wide() ? visitor(std::span(wide(), size_)) : visitor(std::span(narrow(), size_));
    }

  private:
    const void* data_ = "";
    uint32_t size_ = 0;
    uint32_t wide_ = 0;  // a bool would leave padding, and make copies slow
};

}  // namespace simjoin
