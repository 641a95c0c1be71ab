#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>
#include <vector>

namespace simjoin {

// Many short texts, end to end.
class TextList {
  public:
    // Throws past 4 GB.
    void add(std::string_view text);

    uint32_t size() const { return static_cast<uint32_t>(ends_.size()); }

    std::string_view operator[](uint32_t number) const {
        const uint32_t start = number == 0 ? 0 : ends_[number - 1];
        return {bytes_.data() + start, ends_[number] - start};
    }

    // Leaves the first of each set of equal texts, and returns the new number of every text.
    std::vector<uint32_t> remove_repeats();

    size_t memory() const { return bytes_.size() + ends_.size() * sizeof(uint32_t); }

  private:
    std::vector<char> bytes_;
    std::vector<uint32_t> ends_;
};

}  // namespace simjoin
