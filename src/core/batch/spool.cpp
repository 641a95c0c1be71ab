#include "core/batch/spool.h"

#include "core/base/interrupt.h"

namespace simjoin {
namespace {

// A key is the block, the size and a hash of the value, from its high bits down.
constexpr int kSizeBits = 20;
constexpr int kHashBits = StoredRow::kHashBits;
constexpr int64_t kHashMask = (int64_t{1} << kHashBits) - 1;
static_assert(kMaxValueSize < 1 << kSizeBits && kBlockBits + kSizeBits + kHashBits < 64);

}  // namespace

Spool::Spool(std::unique_ptr<Sorter> sorter, RowEncoder encoder, bool largest_first)
    : sorter_(std::move(sorter)), encoder_(std::move(encoder)), largest_first_(largest_first) {}

int64_t Spool::class_key(uint32_t block, uint32_t size) const {
    return (int64_t{block} << kSizeBits | (largest_first_ ? kMaxValueSize - size : size))
           << kHashBits;
}

bool Spool::add(const InputRow& input) {
    if (!input.is_null) {
        const StoredRow row = encoder_.encode(input);
        sorter_->add(class_key(row.header().block, row.size()) | (row.header().rank & kHashMask),
                     row.bytes());
        ++row_count_;
    }
    check_interrupts();
    return true;
}

void Spool::sort() {
    sorter_->sort();
    sorter_->mark();
}

bool Spool::read(RowSink& sink, int64_t last_key) {
    int64_t key = 0;
    std::string_view record;
    while (sorter_->next(key, record) && key <= last_key) {
        if (!sink.add(StoredRow(record.data()).input(elements_))) {
            return true;
        }
    }
    return false;
}

Spool::KeyRange Spool::partners_of(const ValueTable& values, const Threshold& threshold) const {
    SIMJOIN_ASSERT(!values.classes().empty());
    // Only the batch's first and last blocks can be incomplete.
    const auto partner_keys = [&](uint32_t block) {
        const auto classes = values.classes_within(block, {0, kMaxValueSize});
        const int64_t a = class_key(block, threshold.partner_sizes(classes.front().size).min);
        const int64_t b = class_key(block, threshold.partner_sizes(classes.back().size).max);
        return largest_first_ ? KeyRange{b, a | kHashMask} : KeyRange{a, b | kHashMask};
    };
    return {partner_keys(values.classes().front().block).first,
            partner_keys(values.classes().back().block).last};
}

void Spool::advance_mark(int64_t key) {
    int64_t found = 0;
    std::string_view record;
    sorter_->restore();
    while (sorter_->next(found, record) && found < key) {
        sorter_->mark();
        check_interrupts();
    }
    sorter_->restore();
}

}  // namespace simjoin
