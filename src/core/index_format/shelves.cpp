#include "core/index_format/shelves.h"

#include <string>

#include "core/base/hash.h"
#include "core/tree/tree.h"

namespace simjoin::index {
namespace {

// A layout is stored as its length, its weights, its stem, and a checksum of those.
size_t record_size(uint32_t length) {
    return 1 + size_t{2} * length + sizeof(uint32_t);
}

std::string record_of(const Layout& layout) {
    std::string record(bytes_of(layout.length));
    record += bytes_of(layout.weights).substr(0, layout.length);
    record += bytes_of(layout.stem).substr(0, layout.length);
    record += bytes_of(static_cast<uint32_t>(hash_bytes(record)));
    return record;
}

}  // namespace

Shelves::Shelves(Pager& pager, const Meta& meta)
    : pager_(pager),
      max_edits_(meta.max_edits),
      has_layouts_(meta.version > 1 && meta.kind == ValueKind::Strings),
      end_(sizeof(PageHeader) + sizeof(Meta)) {
    refresh();
}

void Shelves::refresh() {
    if (has_layouts_) {
        read_from(LockedPage(pager_, kMetaBlock, Lock::Shared));
    }
}

void Shelves::read_from(const LockedPage& page) {
    while (layouts_.size() < page.header().count) {
        const std::string_view rest(page.bytes() + end_, kPageSize - end_);
        Layout layout{.length = static_cast<uint8_t>(rest.empty() ? 0 : rest[0])};
        if (!has_room_for(layout.length)) {
            throw_damaged(kMetaBlock, "has an impossible layout");
        }
        std::memcpy(layout.weights.data(), &rest[1], layout.length);
        std::memcpy(layout.stem.data(), &rest[1 + layout.length], layout.length);
        if (!rest.starts_with(record_of(layout))) {
            throw_damaged(kMetaBlock, "has a layout that fails its checksum");
        }
        layouts_.push_back(std::make_unique<Layout>(layout));
        places_[layout.length][learnt_counts_[layout.length]++] =
            static_cast<uint16_t>(layouts_.size() - 1);
        end_ += record_size(layout.length);
    }
}

Shelf Shelves::find(uint32_t length, uint32_t number) {
    if (number >= count(length)) {
        refresh();
        if (number >= count(length)) {
            throw_damaged("a string is on a shelf that does not exist");
        }
    }
    return {max_edits_, length, number,
            number == 0 ? nullptr : layouts_[places_[length][number - 1]].get()};
}

Shelf Shelves::best_for(Chars text) {
    uint32_t best = 0;
    int best_fit = 0;
    for (uint32_t number = 1; number < count(text.size()); ++number) {
        if (const int fit = find(text.size(), number).layout()->fit(text); fit >= best_fit) {
            best = number;
            best_fit = fit;
        }
    }
    return find(text.size(), best);
}

bool Shelves::has_room_for(uint32_t length) const {
    return has_layouts_ && length > 0 && length <= Layout::kMaxLength &&
           count(length) < Shelf::kMaxOfALength && end_ + record_size(length) <= kPageSize;
}

void Shelves::add(const Layout& layout) {
    const LockedPage page(pager_, kMetaBlock, Lock::Exclusive);
    if (page.header().count == layouts_.size()) {
        const auto count = static_cast<uint16_t>(layouts_.size() + 1);
        const std::string record = record_of(layout);
        pager_.patch(kMetaBlock, std::array{Patch{offsetof(PageHeader, count), bytes_of(count)},
                                            Patch{end_, record}});
    }
    read_from(page);
}

}  // namespace simjoin::index
