#include "core/groups/numbering.h"

#include "core/base/bytes.h"
#include "core/base/large_vector.h"
#include "core/matcher/memory_shares.h"
#include "core/measure/set_overlap.h"

namespace simjoin {

Numbering::Numbering(JoinHost& host, size_t memory, const ElementEquality* equality)
    : host_(host), memory_(memory), equality_(equality), table_(std::in_place, equality) {}

void Numbering::add(SetElements set, int64_t list, std::vector<uint32_t>& tokens) {
    SIMJOIN_ASSERT(table_.has_value());
    ++sets_seen_;
    for (const SetElement& element : set.first(std::min<size_t>(set.size(), 32))) {
        table_->prefetch(element);
    }
    for (const SetElement& element : set) {
        pacer_.spend();
        uint32_t token = table_->find(element);
        if (token == ElementTable::kAbsent) {
            token = admit(element);
        }
        if (token == kDeferred) {
            left_out_.push_back(element);
        } else if (Tally& tally = tallies_[token]; tally.last_set != sets_seen_) {
            tally = {tally.holders + 1, sets_seen_};
            tokens.push_back(token);
        }
    }
    if (!left_out_.empty()) {
        defer(list, tokens);
    }
}

// Once one element has been turned away, all must be: it would otherwise be counted in two places.
uint32_t Numbering::admit(const SetElement& element) {
    constexpr uint32_t kMostTokens = uint32_t{1} << 30;
    const size_t sorter_share = share::kDeferredElements.of(memory_);
    const size_t needed = table_->memory(1) + element.bytes.size() + memory_after_append(tallies_);
    if (!deferred_ && (needed > memory_ - sorter_share || table_->size() == kMostTokens)) {
        deferred_ = host_.make_sorter(sorter_share);
    }
    if (deferred_) {
        return kDeferred;
    }
    append(tallies_, {});
    return table_->intern(element);
}

void Numbering::defer(int64_t list, std::vector<uint32_t>& tokens) {
    if (left_out_.size() > 1) {
        remove_repeats(left_out_, equality_);
    }
    for (const SetElement& element : left_out_) {
        record_ = bytes_of(Place{list, tokens.size()});
        record_ += element.bytes;
        deferred_->add(static_cast<int64_t>(element.code), record_);
        tokens.push_back(kDeferred);
        check_interrupts();
    }
    left_out_.clear();
}

void Numbering::finish(const Encode& encode, const Deliver& deliver) {
    table_.reset();
    codes_.reserve(tallies_.size());
    for (const Tally& tally : tallies_) {
        codes_.push_back(encode(tally.holders));
        pacer_.spend(4);
    }
    tallies_ = std::vector<Tally>();
    if (deferred_) {
        deferred_->sort();
        while (finish_next_run(encode, deliver)) {
        }
        deferred_.reset();
    }
}

// A run of equal keys is nearly always one element, but may be as long as the sources. So it is
// read twice: to count, and to deliver.
bool Numbering::finish_next_run(const Encode& encode, const Deliver& deliver) {
    struct Member {
        std::string bytes;
        uint64_t holders = 0;
        uint64_t code = 0;
    };
    std::vector<Member> members;
    const auto member_with = [&](std::string_view bytes) -> Member& {
        check_interrupts();
        const auto found = std::ranges::find_if(members, [&](const Member& member) {
            return member.bytes == bytes ||
                   (equality_ != nullptr && equality_->equal(member.bytes, bytes));
        });
        return found != members.end() ? *found : members.emplace_back(Member{std::string(bytes)});
    };

    int64_t key = 0;
    std::string_view record;
    uint64_t length = 0;
    deferred_->mark();
    for (int64_t run = 0; deferred_->next(key, record) && (length == 0 || key == run); ++length) {
        run = key;
        ++member_with(record.substr(sizeof(Place))).holders;
    }
    for (Member& member : members) {
        member.code = encode(member.holders);
    }
    deferred_->restore();
    for (; length > 0 && deferred_->next(key, record); --length) {
        const auto place = take<Place>(record);
        deliver(place, member_with(record).code);
    }
    return !members.empty();
}

}  // namespace simjoin
