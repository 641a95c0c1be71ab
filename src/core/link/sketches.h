#pragma once

#include <cstdint>
#include <vector>

#include "core/base/arena.h"
#include "core/base/huge_pages.h"
#include "core/base/prefetch.h"
#include "core/link_model/profile.h"

namespace simjoin {

// Each record's tokens in three bytes apiece. They give Profile::likeness() to about two decimals,
// twenty times as fast as making a profile does.
class Sketches {
  public:
    explicit Sketches(size_t records) { reserve_huge_pages(sketches_, records); }

    // Records are added in order.
    void add(const Profile& profile);

    // The record that likeness() compares with.
    void select(uint32_t record);
    float likeness(uint32_t record) const;

    // The first is called some time before the second.
    void prefetch_place(uint32_t record) const { prefetch_memory(&sketches_[record]); }
    void prefetch(uint32_t record) const;
    size_t memory() const { return arena_.memory() + memory_of(sketches_); }

  private:
    struct Sketch {
        // Followed by as many weights, of a byte each.
        const uint16_t* ids = nullptr;
        uint32_t size = 0;
        float scale = 0;

        const uint8_t* weights() const { return reinterpret_cast<const uint8_t*>(ids + size); }
    };

    Arena arena_ = Arena::of_huge_pages();
    std::vector<Sketch> sketches_;
    Sketch selected_;
    // By id.
    std::vector<uint8_t> selected_weights_ = std::vector<uint8_t>(1 << 16);
};

}  // namespace simjoin
