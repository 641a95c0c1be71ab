#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/base/arena.h"
#include "core/base/large_vector.h"
#include "core/measure/element_table.h"
#include "core/measure/threshold.h"
#include "core/measure/value.h"

namespace simjoin {

// The values of one block and one size, which sort() numbers consecutively. Narrow and wide strings
// form separate classes.
struct SizeClass {
    uint32_t block;
    uint32_t size;
    uint32_t begin;
    uint32_t end;
    // Short narrow strings lie here one after another, so that many are read in few cache misses.
    // A word can be read after each.
    const uint8_t* packed = nullptr;

    uint32_t count() const { return end - begin; }
    const uint8_t* packed_text(uint32_t value) const {
        return packed + size_t{value - begin} * size;
    }
};

// The distinct values among some rows. Values in different blocks are different, and never match.
// A set is held as tokens: the numbers of its elements in this table, unsorted and without repeats.
class ValueTable {
  public:
    ValueTable(Measure measure, const ElementEquality* equality);

    uint32_t intern(const Value& value, uint32_t block);

    // The same in two steps for a string that is_packed(), with nothing interned between them. The
    // first starts to fetch the string's slot, so that the second need not wait for memory.
    void begin_intern(Chars text, uint32_t block);
    uint32_t finish_intern();

    // Renumbers the values by block, size and rank, and returns the new number of each. `ranks` is
    // empty, or has one entry a value.
    std::vector<uint32_t> sort(const std::vector<int64_t>& ranks);

    uint32_t count() const { return static_cast<uint32_t>(entries_.size()); }
    uint32_t mean_size() const;
    uint32_t size_of(uint32_t value) const { return entries_[value].size; }
    uint32_t block_of(uint32_t value) const { return entries_[value].block_and_width / 2; }

    Chars text(uint32_t value) const {
        const Entry& entry = entries_[value];
        return entry.block_and_width % 2 != 0
                   ? Chars(static_cast<const char32_t*>(entry.data), entry.size)
                   : Chars(static_cast<const uint8_t*>(entry.data), entry.size);
    }
    std::span<const uint32_t> tokens(uint32_t value) const {
        return {static_cast<const uint32_t*>(entries_[value].data), entries_[value].size};
    }
    void prefetch(uint32_t value) const { __builtin_prefetch(entries_[value].data); }

    // Whether sort() puts such a string in a class's `packed`.
    static bool is_packed(Chars text) {
        return !text.is_wide() && text.size() <= kLongestShortText;
    }

    bool holds_sets() const { return holds_sets_; }
    const ElementTable& elements() const { return elements_; }

    bool is_sorted() const { return slots_.empty(); }
    std::span<const SizeClass> classes() const {
        SIMJOIN_ASSERT(is_sorted());
        return classes_;
    }
    std::span<const SizeClass> classes_within(uint32_t block, SizeRange sizes) const;

    // In a join that wants its pairs in one order, two values need comparing only if
    // rank(a) <= ~rank(b), that is, if their ranks sum to less than zero.
    bool is_ranked() const { return !ranks_.empty(); }
    int64_t rank(uint32_t value) const { return ranks_[value]; }

    // Includes the room that the next value may need.
    size_t memory() const {
        const size_t slot_growth =
            2 * (entries_.size() + 1) > slots_.size() ? memory_of(slots_) : 0;
        return data_.memory() + short_texts_.memory() + memory_after_append(entries_) +
               slot_growth + memory_of(slots_, classes_, ranks_) +
               (holds_sets_ ? memory_for_sets() : 0);
    }

    // What sort() needs besides, for a moment.
    size_t sorting_memory() const { return 48 * entries_.size() + short_texts_.memory(); }

  private:
    static constexpr uint32_t kLongestShortText = 40;

    struct Entry {
        const void* data;
        uint32_t size;
        uint32_t block_and_width;  // twice the block, plus 1 if wide
    };
    struct Slot {
        uint32_t value = UINT32_MAX;
        uint32_t hash = 0;
    };

    uint32_t intern_set(SetElements set, uint32_t block);
    uint32_t intern_long_text(Chars text, uint32_t block);
    template <typename Equals, typename Store>
    uint32_t find_or_add(uint64_t hash, uint32_t size, uint32_t block, Equals equals, Store store);
    void add_entry(const void* data, uint32_t size, uint32_t block, bool is_wide = false);
    void grow_slots();
    void pack_short_texts();
    size_t memory_for_sets() const;

    bool holds_sets_;
    Arena data_;
    Arena short_texts_;
    std::vector<Entry> entries_;
    std::vector<Slot> slots_;
    std::vector<SizeClass> classes_;
    std::vector<int64_t> ranks_;
    struct {
        std::string_view text;
        uint32_t block;
        uint64_t hash;
    } begun_ = {};

    ElementTable elements_;
    std::vector<uint32_t> tokens_;
    // For each token, the latest call of intern_set() that saw it.
    std::vector<uint32_t> last_seen_;
    uint32_t sets_seen_ = 0;
};

}  // namespace simjoin
