// What an index learns, once, from a sample of its long strings or its sets.
#pragma once

#include <cstdint>
#include <vector>

#include "core/index_format/meta.h"
#include "core/index_format/token_order.h"

namespace simjoin::index {

class Sample {
  public:
    // Less data than this says too little about frequencies, and is scanned in microseconds.
    static constexpr size_t kEnoughBytes = 64 * 1024;

    // Holds up to `capacity` bytes.
    Sample(const Meta& meta, size_t capacity);

    // Values of other sizes would get no postings, and are ignored.
    bool takes(uint32_t size) const;
    void add(Chars value);

    bool is_full() const { return characters_.size() >= capacity_; }
    size_t rows() const { return ends_.size(); }
    // Roughly what the values would take in the unposted tree.
    size_t stored_bytes() const;

    Chars operator[](size_t row) const;

  private:
    ValueKind kind_;
    uint32_t least_size_;
    size_t capacity_;
    std::vector<char32_t> characters_;
    std::vector<uint32_t> ends_;
};

template <typename T>
double equal_pairs(const std::vector<T>& sorted) {
    double pairs = 0;
    for (size_t i = 0, run = 0; i < sorted.size(); ++i) {
        run = i > 0 && sorted[i] == sorted[i - 1] ? run + 1 : 0;
        pairs += static_cast<double>(run);
    }
    return pairs;
}

// Fills in what `meta` has left open, all but where the order is stored.
TokenOrder learn(const Sample& sample, Meta& meta);

}  // namespace simjoin::index
