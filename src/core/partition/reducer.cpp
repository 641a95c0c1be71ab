#include "core/partition/reducer.h"

#include <algorithm>
#include <numeric>

#include "core/base/error.h"
#include "core/base/radix_sort.h"
#include "core/rows/row_store.h"

namespace simjoin {
namespace {

class EntryRows final : public StoredRowSource {
  public:
    EntryRows(const char* records, std::span<const KeyEntry> entries, RowKinds kinds)
        : records_(records), entries_(entries), kinds_(kinds) {}

    StoredRow next() override {
        while (next_ < entries_.size()) {
            if (const KeyEntry& entry = entries_[next_++]; (kind_of(entry.key) & kinds_) != 0) {
                return entry.row(records_);
            }
        }
        return {};
    }

  private:
    const char* records_;
    std::span<const KeyEntry> entries_;
    RowKinds kinds_;
    size_t next_ = 0;
};

// Of a partition that has only one key.
class PartitionRows final : public StoredRowSource {
  public:
    PartitionRows(PartitionReader partition, RowKinds kinds)
        : partition_(std::move(partition)), kinds_(kinds) {}

    StoredRow next() override {
        while (!chunk_.empty() || !(chunk_ = partition_.next_chunk(buffer_)).empty()) {
            if (const Record record = Record::take(chunk_);
                (kind_of(record.keys[0]) & kinds_) != 0) {
                return record.row;
            }
        }
        return {};
    }

  private:
    PartitionReader partition_;
    RowKinds kinds_;
    RecordBuffer buffer_;
    std::string_view chunk_;
};

JoinKey commonest_key(std::string_view records) {
    std::vector<JoinKey> keys;
    while (!records.empty()) {
        for (const JoinKey key : Record::take(records).keys) {
            keys.push_back(key & ~(kIndexRole | kProbeRole | kRightSide | kMoreKeys));
        }
    }
    std::ranges::sort(keys);
    std::span<const JoinKey> commonest;
    for (auto first = keys.begin(); first != keys.end();) {
        const std::span<const JoinKey> equal(first, std::upper_bound(first, keys.end(), *first));
        commonest = equal.size() > commonest.size() ? equal : commonest;
        first += std::ssize(equal);
    }
    return commonest.front();
}

}  // namespace

// The partitions into which one has been split. The first holds one key alone, so that every split
// makes progress, and a hot key is soon isolated.
struct Reducer::Split {
    uint32_t count;
    JoinKey lone_key;
    RowKinds lone_kinds;
};

Reducer::Reducer(const JoinContext& context, const MatcherFactory& matchers, KeyScheme& scheme,
                 NestedJoin nested_join)
    : context_(context),
      scheme_(scheme),
      nested_join_(nested_join),
      ownership_(scheme, context.spec.allows_repeats),
      group_(context_, matchers, scheme) {}

// A larger partition would be slower to sort, and to cancel.
size_t Reducer::capacity(size_t memory) {
    return std::clamp<size_t>(share::kPartition.of(memory), 4096, size_t{16} << 20);
}

size_t Reducer::memory() const {
    return records_.memory() + group_.memory() +
           memory_of(entries_, bucket_ends_, sorted_, matches_);
}

// Deals the entries out to about as many buckets, and then sorts those with more than one.
void Reducer::sort_entries(std::string_view records, size_t key_count) {
    if (records.size() / sizeof(uint64_t) > UINT32_MAX) {
        throw Error(ErrorKind::LimitExceeded, "too many rows for one partition",
                    "Use more partitions.");
    }
    const auto bucket_of = [&](JoinKey key) { return pick(key << 22, key_count); };
    if (entries_.capacity() < key_count) {
        entries_ = std::vector<KeyEntry>();
        bucket_ends_ = std::vector<uint32_t>();
        entries_.reserve(key_count + key_count / 16);
        bucket_ends_.reserve(entries_.capacity());
    }
    entries_.resize(key_count);
    bucket_ends_.assign(key_count, 0);
    for (std::string_view rest = records; !rest.empty();) {
        for (const JoinKey key : Record::take(rest).keys) {
            ++bucket_ends_[bucket_of(key)];
        }
    }
    std::exclusive_scan(bucket_ends_.begin(), bucket_ends_.end(), bucket_ends_.begin(), 0U);
    for (std::string_view rest = records; !rest.empty();) {
        const Record record = Record::take(rest);
        const auto offset =
            static_cast<uint32_t>((record.row.bytes().data() - records.data()) / sizeof(uint64_t));
        for (const JoinKey key : record.keys) {
            entries_[bucket_ends_[bucket_of(key)]++] = {key & ~kMoreKeys, offset,
                                                        record.row.header().rank};
        }
    }
    uint32_t begin = 0;
    for (const uint32_t end : bucket_ends_) {
        if (end - begin > 1) {
            sort_bucket(records.data(), {&entries_[begin], end - begin});
        }
        begin = end;
    }
}

// Brings the entries of each key together, by flags, rank and value.
void Reducer::sort_bucket(const char* records, std::span<KeyEntry> entries) {
    const auto comes_first = [&](const KeyEntry& a, const KeyEntry& b) {
        if (a.key != b.key || a.rank != b.rank) {
            return a.key != b.key ? a.key < b.key : a.rank < b.rank;
        }
        pacer_.spend();
        return a.row(records).value_bytes() < b.row(records).value_bytes();
    };
    pacer_.spend(entries.size());
    // A large bucket is mostly one key, whose entries are sorted faster without comparisons.
    constexpr size_t kLeastForRadix = 96;
    while (entries.size() >= kLeastForRadix) {
        const JoinKey key = entries[entries.size() / 2].key;
        const auto others = std::ranges::partition(
            entries, [&](const KeyEntry& e) { return same_key_and_cell(e.key, key); });
        const std::span<KeyEntry> own(entries.begin(), others.begin());
        const auto place = [](const KeyEntry& e) { return (e.key & kKeyFlags) << 32 | e.rank; };
        sorted_.assign(own.begin(), own.end());
        radix_sort(sorted_, place);
        std::ranges::copy(sorted_, own.begin());
        for (auto first = own.begin(), end = first; first != own.end(); first = end) {
            while (++end != own.end() && place(*end) == place(*first)) {
            }
            if (end - first > 2) {
                std::sort(first, end, comes_first);
            }
        }
        entries = others;
    }
    std::ranges::sort(entries, comes_first);
}

void Reducer::fit_test(const char* records) {
    constexpr size_t kSampleSize = 1024;
    std::vector<StoredRow> sample;
    for (size_t at = 0; at < entries_.size(); at += entries_.size() / kSampleSize + 1) {
        sample.push_back(entries_[at].row(records));
    }
    group_.test().fit(sample);
    is_fitted_ = sample.size() >= kSampleSize / 16;
}

// The next entries that share a key and may give a pair. None at the end.
std::span<const KeyEntry> Reducer::next_group(const char* records, size_t& at) {
    constexpr size_t kLookAhead = 12;
    const size_t least = context_.spec.pairs_row_with_itself ? 1 : 2;
    while (at < entries_.size()) {
        const size_t first = at;
        JoinKey roles = 0;
        do {
            __builtin_prefetch(
                records + size_t{entries_[std::min(at + kLookAhead, entries_.size() - 1)].offset} *
                              sizeof(uint64_t));
            roles |= entries_[at++].key;
        } while (at < entries_.size() && same_key_and_cell(entries_[at].key, entries_[first].key));
        const std::span<const KeyEntry> group(&entries_[first], at - first);
        if (group.size() >= least && has_both_roles(roles)) {
            pacer_.spend(4 * group.size());
            if (!context_.stops_at_first_match || lacks_match(group, records, *context_.marks)) {
                return group;
            }
        }
    }
    return {};
}

Generator<ProbeResult> Reducer::results(std::string_view records, size_t key_count) {
    const char* const start = records.data();
    SIMJOIN_ASSERT(reinterpret_cast<uintptr_t>(start) % 8 == 0);
    sort_entries(records, key_count);
    if (!is_fitted_ && key_count > 0) {
        fit_test(start);
    }
    const size_t most_entries = std::max<size_t>(
        share::kKeyGroup.of(context_.spec.memory) / KeyGroup::kMemoryPerEntry, 256);
    ProbeResult result;
    size_t at = 0;
    for (std::span<const KeyEntry> entries; !(entries = next_group(start, at)).empty();) {
        const bool is_small = entries.size() <= most_entries;
        if (is_small && !group_.load(start, entries)) {
            continue;
        }
        if (is_small && !group_.is_crowded()) {
            while (group_.next(result, matches_)) {
                if (ownership_.keep_owned(entries[0].key, result, matches_)) {
                    group_.make_rows(result);
                    co_yield result;
                }
            }
            continue;
        }
        CrowdedKey crowded = {entries[0].key, 0, [&](RowKinds kinds) {
                                  return std::make_unique<EntryRows>(start, entries, kinds);
                              }};
        for (const KeyEntry& entry : entries) {
            crowded.kinds |= kind_of(entry.key);
        }
        for (auto found =
                 join_crowded_key(context_.nested(memory()), nested_join_, scheme_, crowded);
             const ProbeResult* owned = found.next();) {
            co_yield *owned;
        }
    }
    context_.note_memory(memory());
}

Reducer::Split Reducer::split(PartitionReader partition, TempFile& file, uint64_t seed) {
    records_ = {};
    entries_ = std::vector<KeyEntry>();
    bucket_ends_ = std::vector<uint32_t>();
    const size_t room = capacity(context_.spec.memory);
    const uint64_t size = partition.size().bytes + partition.size().items * kMemoryPerKey;
    const auto count = static_cast<uint32_t>(
        std::min<uint64_t>(2 + 3 * size / room, PartitionWriter::most_buffers(room)));
    PartitionWriter writer(file, count, count, room);
    RecordBuffer buffer;
    std::string_view chunk = partition.next_chunk(buffer);
    Split split = {count, commonest_key(chunk), 0};
    for (; !chunk.empty(); chunk = partition.next_chunk(buffer)) {
        while (!chunk.empty()) {
            const Record record = Record::take(chunk);
            for (const JoinKey& key : record.keys) {
                const bool is_lone = same_key_and_cell(key, split.lone_key);
                split.lone_kinds |= is_lone ? kind_of(key) : 0;
                const uint32_t target =
                    is_lone ? 0 : 1 + pick(mix((key | kKeyFlags) + seed), count - 1);
                const Record single = {{&key, 1}, record.row};
                single.write(writer.add(target, single.size(), 1));
            }
        }
    }
    writer.finish();
    context_.note_memory(memory() + writer.memory() + buffer.memory());
    return split;
}

Generator<ProbeResult> Reducer::results(PartitionReader partition, std::function<void()> when_read,
                                        uint64_t seed) {
    const auto fits = [&](const PartitionReader& reader) {
        const PartitionSize size = reader.size();
        return size.bytes + size.items * kMemoryPerKey <= capacity(context_.spec.memory) ||
               size.items == 1;
    };
    if (fits(partition)) {
        const size_t key_count = partition.size().items;
        const std::string_view records = partition.all(records_);
        when_read();
        for (auto found = results(records, key_count); const auto* result = found.next();) {
            co_yield *result;
        }
        co_return;
    }
    const std::unique_ptr<TempFile> owned = context_.host.make_file();
    TempFile* const file = owned.get();
    const Split smaller = split(std::move(partition), *file, seed);
    when_read();
    for (uint32_t number = 0; number < smaller.count; ++number) {
        const PartitionReader reader({&file, 1}, number);
        const CrowdedKey lone = {smaller.lone_key, smaller.lone_kinds, [&](RowKinds kinds) {
                                     return std::make_unique<PartitionRows>(reader, kinds);
                                 }};
        Generator<ProbeResult> found;
        if (number == 0 && !fits(reader)) {
            found = join_crowded_key(context_.nested(memory()), nested_join_, scheme_, lone);
        } else {
            found = results(
                reader, [] {}, mix(seed + 1));
        }
        while (const ProbeResult* result = found.next()) {
            co_yield *result;
        }
    }
}

}  // namespace simjoin
