#include "core/tree/pack.h"

#include <algorithm>
#include <utility>

namespace simjoin::tree {
namespace {

// A search reads through a pack to find a list, and a leaf is filled only to the nearest pack.
constexpr size_t kFullPackSize = 320;

constexpr uint64_t kNarrowSpread = (1 << 16) - (1 << 8);

void append_number(uint64_t number, std::string& bytes) {
    for (; number >= 0x80; number >>= 7) {
        bytes += static_cast<char>(number | 0x80);
    }
    bytes += static_cast<char>(number);
}

[[noreturn]] void throw_bad_pack() {
    throw_damaged("a pack of rows cannot be read");
}

}  // namespace

PackReader::PackReader(const Entry& entry)
    : rest_(entry.payload.substr(kRowIdSize)),
      is_bare_(is_bare(entry)),
      last_tag_(entry.tag),
      tag_(entry.tag),
      first_number_(is_bare_ ? entry.row() : 0) {
    last_tag_ += is_bare_ ? 0 : take_number();
}

uint64_t PackReader::take_number() {
    constexpr size_t kMostBytes = 8;
    uint64_t number = 0;
    for (size_t i = 0; i < std::min(rest_.size(), kMostBytes); ++i) {
        const auto byte = static_cast<uint8_t>(rest_[i]);
        number |= uint64_t{byte & 0x7fU} << 7 * i;
        if (byte < 0x80) {
            rest_.remove_prefix(i + 1);
            return number;
        }
    }
    throw_bad_pack();
}

bool PackReader::next_list() {
    if (rest_.empty()) {
        return std::exchange(is_bare_, false);
    }
    tag_ += take_number();
    const uint64_t shape = take_number();
    first_number_ = take_number();
    gap_count_ = shape >> 1;
    spread_ = (shape & 1) != 0 ? 0 : kNarrowSpread;
    const size_t code_bytes = (gap_count_ + 3) / 4;
    if (gap_count_ >= kMaxListSize || code_bytes > rest_.size() || tag_ > last_tag_) {
        throw_bad_pack();
    }
    size_t size = code_bytes + gap_count_;
    for (const char byte : rest_.substr(0, code_bytes)) {
        const uint32_t pairs = (byte & 0x33) + (byte >> 2 & 0x33);
        size += (pairs & 0xf) + (pairs >> 4);
    }
    if (size > rest_.size()) {
        throw_bad_pack();
    }
    codes_ = rest_.data();
    gaps_ = codes_ + code_bytes;
    rest_.remove_prefix(size);
    return true;
}

void Packer::add(uint64_t tag, RowId row) {
    const bool is_wide = (row & 0xff00) != 0;
    const uint64_t number = is_wide ? row : row >> 16 << 8 | (row & 0xff);
    // Within such a span, any gap that a vacuum leaves still fits in four bytes.
    if (!numbers_.empty() &&
        (tag != list_tag_ || is_wide != list_is_wide_ ||
         numbers_.size() == PackReader::kMaxListSize || number - numbers_.front() > UINT32_MAX)) {
        end_list();
    }
    if (row_count_++ == 0) {
        first_tag_ = last_tag_ = tag;
        first_row_ = row;
    }
    list_tag_ = tag;
    list_is_wide_ = is_wide;
    numbers_.push_back(number);
}

void Packer::end_list() {
    if (numbers_.empty()) {
        return;
    }
    const size_t gap_count = numbers_.size() - 1;
    append_number(list_tag_ - std::exchange(last_tag_, list_tag_), lists_);
    append_number(gap_count << 1 | (list_is_wide_ ? 1 : 0), lists_);
    append_number(numbers_.front(), lists_);
    const size_t codes = lists_.size();
    lists_.resize(codes + (gap_count + 3) / 4);
    for (size_t i = 0; i < gap_count; ++i) {
        uint64_t gap = numbers_[i + 1] - numbers_[i];
        const auto code = static_cast<int>(std::bit_width(gap | 1) - 1) / 8;
        lists_[codes + i / 4] = static_cast<char>(lists_[codes + i / 4] | code << 2 * (i % 4));
        for (int byte = 0; byte <= code; ++byte, gap >>= 8) {
            lists_ += static_cast<char>(gap);
        }
    }
    numbers_.clear();
    if (lists_.size() >= kFullPackSize) {
        end_pack();
    }
}

void Packer::finish() {
    end_list();
    if (row_count_ > 0) {
        end_pack();
    }
}

void Packer::end_pack() {
    payload_.resize(kRowIdSize);
    store_row(payload_.data(), first_row_);
    if (row_count_ > 1) {
        append_number(last_tag_ - first_tag_, payload_);
        payload_ += lists_;
    }
    row_count_ = 0;
    lists_.clear();
    take_({first_tag_, payload_});
}

std::vector<Item> repack(std::span<const Item> items, Payloads& payloads) {
    // Packs do not overlap one another, so they and the bare entries make two sorted runs.
    std::vector<Position> packed;
    std::vector<Position> bare;
    for (const Item& item : items) {
        std::vector<Position>& run = is_bare(item.entry) ? bare : packed;
        for (PackReader pack(item.entry); pack.next_list();) {
            pack.for_each_row([&](RowId row) { run.push_back({pack.tag(), row}); });
        }
    }
    if (!std::ranges::is_sorted(packed)) {
        throw_bad_pack();
    }
    std::vector<Position> all(packed.size() + bare.size());
    std::ranges::merge(packed, bare, all.begin());

    std::vector<Item> packs;
    Packer packer([&](const Entry& pack) {
        const Key key = items.front().position.key - items.front().entry.tag + pack.tag;
        packs.push_back({{key, pack.row()}, {pack.tag, payloads.emplace_back(pack.payload)}});
    });
    for (const auto& [tag, row] : all) {
        packer.add(tag, row);
    }
    packer.finish();
    return packs;
}

std::optional<Entry> filter_pack(const Entry& pack, const std::function<bool(RowId)>& keeps,
                                 Payloads& payloads) {
    std::optional<Entry> kept;
    Packer packer([&](const Entry& smaller) {
        if (std::exchange(kept, Entry{smaller.tag, payloads.emplace_back(smaller.payload)})) {
            throw_bad_pack();
        }
    });
    for (PackReader reader(pack); reader.next_list(); packer.end_list()) {
        reader.for_each_row([&](RowId row) {
            if (keeps(row)) {
                packer.add(reader.tag(), row);
            }
        });
    }
    packer.finish();
    return kept;
}

}  // namespace simjoin::tree
