#include "core/matcher/value_table.h"

#include <algorithm>
#include <cstring>
#include <numeric>

#include "core/base/hash.h"
#include "core/base/radix_sort.h"

namespace simjoin {
namespace {

static_assert(kMaxValueSize < 1U << 20);
constexpr uint64_t class_key(uint32_t block, uint32_t size) {
    return uint64_t{block} << 20 | size;
}

}  // namespace

ValueTable::ValueTable(Measure measure, const ElementEquality* equality)
    : holds_sets_(!compares_strings(measure)), slots_(16), elements_(equality) {}

uint32_t ValueTable::intern(const Value& value, uint32_t block) {
    SIMJOIN_ASSERT(!is_sorted());
    if (holds_sets_) {
        return intern_set(value.set, block);
    }
    if (!is_packed(value.text)) {
        return intern_long_text(value.text, block);
    }
    begin_intern(value.text, block);
    return finish_intern();
}

inline void ValueTable::add_entry(const void* data, uint32_t size, uint32_t block, bool is_wide) {
    append_new(entries_, Entry{data, size, 2 * block + (is_wide ? 1 : 0)});
}

// `store` appends the entry of a value that proves to be new.
template <typename Equals, typename Store>
uint32_t ValueTable::find_or_add(uint64_t hash, uint32_t size, uint32_t block, Equals equals,
                                 Store store) {
    const auto tag = static_cast<uint32_t>(hash);
    size_t at = tag & (slots_.size() - 1);
    for (; slots_[at].value != UINT32_MAX; at = (at + 1) & (slots_.size() - 1)) {
        if (slots_[at].hash == tag) {
            const uint32_t held = slots_[at].value;
            if (size_of(held) == size && block_of(held) == block && equals(held)) {
                return held;
            }
        }
    }
    const uint32_t value = count();
    store();
    slots_[at] = {value, tag};
    if (2 * entries_.size() > slots_.size()) {
        grow_slots();
    }
    return value;
}

uint32_t ValueTable::mean_size() const {
    uint64_t total = 0;
    for (const Entry& entry : entries_) {
        total += entry.size;
    }
    return static_cast<uint32_t>(total / std::max(1U, count()));
}

void ValueTable::grow_slots() {
    std::vector<Slot> larger;
    grow_to(larger, 2 * slots_.size());
    InterruptPacer pacer;
    for (const Slot& slot : slots_) {
        if (slot.value != UINT32_MAX) {
            size_t at = slot.hash & (larger.size() - 1);
            while (larger[at].value != UINT32_MAX) {
                at = (at + 1) & (larger.size() - 1);
            }
            larger[at] = slot;
        }
        pacer.spend();
    }
    slots_.swap(larger);
}

void ValueTable::begin_intern(Chars text, uint32_t block) {
    SIMJOIN_ASSERT(!is_sorted() && is_packed(text));
    const uint64_t hash = hash_bytes(text.bytes(), block);
    __builtin_prefetch(&slots_[hash & (slots_.size() - 1)], 1);
    begun_ = {short_texts_.copy(text.bytes()), block, hash};
}

uint32_t ValueTable::finish_intern() {
    const std::string_view bytes = begun_.text;
    const auto size = static_cast<uint32_t>(bytes.size());
    const uint32_t known = count();
    const uint32_t value = find_or_add(
        begun_.hash, size, begun_.block, [&](uint32_t held) { return text(held).bytes() == bytes; },
        [&] { add_entry(bytes.data(), size, begun_.block); });
    if (value < known) {
        short_texts_.take_back(bytes);
    }
    return value;
}

uint32_t ValueTable::intern_long_text(Chars text, uint32_t block) {
    const std::string_view bytes = text.bytes();
    return find_or_add(
        hash_bytes(bytes, block), text.size(), block,
        [&](uint32_t held) { return this->text(held).bytes() == bytes; },
        [&] {
            add_entry(data_.copy(bytes, text.is_wide() ? alignof(char32_t) : 1).data(), text.size(),
                      block, text.is_wide());
        });
}

uint32_t ValueTable::intern_set(SetElements set, uint32_t block) {
    if (tokens_.size() < set.size()) {
        tokens_.resize(set.size());
    }
    if (last_seen_.size() < elements_.size() + set.size()) {
        last_seen_.resize(elements_.size() + set.size());
    }
    for (const SetElement& element : set.first(std::min<size_t>(set.size(), 16))) {
        elements_.prefetch(element);
    }
    const uint32_t now = ++sets_seen_;
    uint32_t* const tokens = tokens_.data();
    uint32_t* const last_seen = last_seen_.data();
    uint32_t size = 0;
    uint64_t hash = block;
    InterruptPacer pacer;
    for (const SetElement& element : set) {
        const uint32_t token = elements_.intern(element);
        const uint32_t is_new = last_seen[token] != now ? 1 : 0;
        last_seen[token] = now;
        tokens[size] = token;
        size += is_new;
        // A sum does not depend on the order of the elements.
        const uint64_t spread = (token + 1) * uint64_t{0x9e3779b97f4a7c15};
        hash += (spread ^ (spread >> 29)) * is_new;
        pacer.spend();
    }
    return find_or_add(
        mix(hash), size, block,
        [&](uint32_t held) {
            return std::ranges::all_of(this->tokens(held),
                                       [&](uint32_t token) { return last_seen[token] == now; });
        },
        [&] {
            const std::string_view bytes(reinterpret_cast<const char*>(tokens),
                                         size * sizeof(uint32_t));
            add_entry(data_.copy(bytes, alignof(uint32_t)).data(), size, block);
        });
}

std::vector<uint32_t> ValueTable::sort(const std::vector<int64_t>& ranks) {
    SIMJOIN_ASSERT(!is_sorted() && (ranks.empty() || ranks.size() == count()));
    slots_ = std::vector<Slot>();
    last_seen_ = std::vector<uint32_t>();

    struct Keyed {
        uint64_t key;
        uint32_t value;
    };
    InterruptPacer pacer;
    std::vector<Keyed> order;
    grow_to(order, count());
    const auto key_of = [](const Keyed& keyed) { return keyed.key; };
    if (!ranks.empty()) {
        for (uint32_t value = 0; value < count(); ++value) {
            order[value] = {signed_key(ranks[value]), value};
            pacer.spend();
        }
        radix_sort(order, key_of);
    }
    // Without ranks, strings that begin alike go together: they meet the same lists and rows.
    constexpr int kStartBits = 13;
    for (uint32_t at = 0; at < count(); ++at) {
        Keyed& keyed = order[at];
        keyed.value = ranks.empty() ? at : keyed.value;
        const std::string_view start =
            holds_sets_ || !ranks.empty() ? "" : text(keyed.value).bytes().substr(0, 3);
        const uint64_t start_key = std::accumulate(
            start.begin(), start.end(), 0U, [](uint32_t k, uint8_t c) { return k * 37 + c; });
        keyed.key = (class_key(block_of(keyed.value), size_of(keyed.value)) << 1 |
                     (text(keyed.value).is_wide() ? 1 : 0))
                        << kStartBits |
                    start_key % (1U << kStartBits);
        pacer.spend();
    }
    radix_sort(order, key_of);

    std::vector<uint32_t> renumbered;
    grow_to(renumbered, count());
    std::vector<Entry> sorted;
    sorted.reserve(count());
    ranks_.reserve(ranks.size());
    for (uint32_t value = 0; value < order.size(); ++value) {
        const uint32_t ahead = order[std::min<size_t>(value + 16, order.size() - 1)].value;
        __builtin_prefetch(&entries_[ahead]);
        __builtin_prefetch(&renumbered[ahead], 1);
        const Entry& entry = entries_[order[value].value];
        renumbered[order[value].value] = value;
        sorted.push_back(entry);
        if (!ranks.empty()) {
            ranks_.push_back(ranks[order[value].value]);
        }
        if (value == 0 || (order[value].key ^ order[value - 1].key) >> kStartBits != 0) {
            append(classes_, {block_of(order[value].value), entry.size, value, value});
        }
        ++classes_.back().end;
        pacer.spend();
    }
    entries_ = std::move(sorted);
    pack_short_texts();
    return renumbered;
}

void ValueTable::pack_short_texts() {
    constexpr size_t kPadding = 2 * sizeof(uint64_t);
    Arena packed;
    InterruptPacer pacer;
    for (SizeClass& strings : classes_) {
        if (holds_sets_ || !is_packed(text(strings.begin))) {
            continue;
        }
        char* next = packed.allocate(size_t{strings.count()} * strings.size + kPadding);
        strings.packed = reinterpret_cast<const uint8_t*>(next);
        for (uint32_t value = strings.begin; value < strings.end; ++value) {
            prefetch(std::min(value + 16, strings.end - 1));
            entries_[value].data = std::memcpy(next, entries_[value].data, strings.size);
            next += strings.size;
            pacer.spend();
        }
        std::memset(next, 0, kPadding);
    }
    short_texts_ = std::move(packed);
}

std::span<const SizeClass> ValueTable::classes_within(uint32_t block, SizeRange sizes) const {
    SIMJOIN_ASSERT(is_sorted());
    const auto first = std::partition_point(classes_.begin(), classes_.end(), [&](const auto& c) {
        return class_key(c.block, c.size) < class_key(block, sizes.min);
    });
    const auto last = std::partition_point(first, classes_.end(), [&](const auto& c) {
        return class_key(c.block, c.size) <= class_key(block, sizes.max);
    });
    return {first, last};
}

size_t ValueTable::memory_for_sets() const {
    return memory_of(tokens_, last_seen_) + elements_.memory(tokens_.size());
}

}  // namespace simjoin
