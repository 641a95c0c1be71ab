#include "core/tree/entry_run.h"

#include "core/base/large_vector.h"
#include "core/base/paced_sort.h"

namespace simjoin::tree {
namespace {

constexpr size_t kRecordHead = sizeof(uint64_t) + sizeof(uint16_t);

}  // namespace

bool EntryRun::is_full() const {
    // While a vector grows, it has its old block and one of twice the size.
    const size_t slots = memory_of(slots_) * (slots_.size() == slots_.capacity() ? 3 : 1);
    return !slots_.empty() && records_.memory() + slots >= memory_;
}

void EntryRun::add(Key key, const Entry& entry) {
    const Position position{key, entry.row()};
    // A short string has the same entry in each of its trees.
    if (!slots_.empty() && slots_.back().position.row == position.row) {
        const char* record = slots_.back().record;
        if (const Entry last = entry_at(record);
            last.tag == entry.tag && last.payload == entry.payload) {
            append(slots_, {position, record});
            return;
        }
    }
    char* record = records_.allocate(kRecordHead + entry.payload.size());
    store(record, entry.tag);
    store(record + sizeof(entry.tag), static_cast<uint16_t>(entry.payload.size()));
    entry.payload.copy(record + kRecordHead, entry.payload.size());
    append(slots_, {position, record});
}

void EntryRun::sort() {
    paced_sort(slots_, [](const Slot& a, const Slot& b) { return a.position < b.position; });
}

std::optional<Item> EntryRun::next() {
    constexpr size_t kLookAhead = 16;
    if (next_ == slots_.size()) {
        return {};
    }
    if (next_ + kLookAhead < slots_.size()) {
        __builtin_prefetch(slots_[next_ + kLookAhead].record);
        __builtin_prefetch(slots_[next_ + kLookAhead].record + 3 * kRecordHead);
    }
    const Slot& slot = slots_[next_++];
    return Item{slot.position, entry_at(slot.record)};
}

void EntryRun::clear() {
    *this = EntryRun(memory_);
}

Entry EntryRun::entry_at(const char* record) {
    return {load<uint64_t>(record),
            {record + kRecordHead, load<uint16_t>(record + sizeof(uint64_t))}};
}

}  // namespace simjoin::tree
