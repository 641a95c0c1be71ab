#include "core/index_format/entry.h"

namespace simjoin::index {
namespace {

void start_payload(RowId row, std::string& buffer) {
    buffer.resize(kRowIdSize);
    store_row(buffer.data(), row);
}

}  // namespace

uint32_t StoredString::width_log_for(Chars text) {
    char32_t bits = 0;
    for (uint32_t i = 0; text.is_wide() && i < text.size(); ++i) {
        bits |= text[i];
    }
    return bits <= UINT8_MAX ? 0 : bits <= UINT16_MAX ? 1 : 2;
}

void StoredString::append(Chars text, uint32_t width_log, std::string& bytes) {
    if (width_log == (text.is_wide() ? 2 : 0)) {
        bytes += text.bytes();
        return;
    }
    for (uint32_t i = 0; i < text.size(); ++i) {
        if (width_log == 0) {
            bytes += static_cast<char>(text[i]);
        } else {
            bytes += bytes_of(static_cast<uint16_t>(text[i]));
        }
    }
}

Chars StoredString::widen(std::vector<char32_t>& scratch) const {
    scratch.resize(size());
    for (size_t i = 0; i < scratch.size(); ++i) {
        const char* character = bytes.data() + (i << width_log);
        scratch[i] = width_log == 1 ? load<uint16_t>(character) : load<char32_t>(character);
    }
    return {scratch.data(), scratch.size()};
}

Entry encode_bare(uint64_t tag, RowId row, std::string& buffer) {
    start_payload(row, buffer);
    return {tag, buffer};
}

Entry SegmentEntry::encode(RowId row, uint64_t signature, Chars text, uint32_t shelf,
                           std::string& buffer) {
    const uint32_t width_log = StoredString::width_log_for(text);
    start_payload(row, buffer);
    if (shelf > 0) {
        buffer += static_cast<char>(4 * shelf + width_log);
    }
    StoredString::append(text, width_log, buffer);
    return {uint64_t{shelf > 0 ? kShelved : width_log} << kSignatureBits | signature, buffer};
}

Entry ValueEntry::encode(RowId row, uint64_t signature, Chars value, uint32_t width_log,
                         size_t spare, std::string& buffer) {
    const bool fits = size_t{value.size()} << width_log <= kMaxDataSize - spare;
    start_payload(row, buffer);
    buffer += bytes_of<uint32_t>(width_log << kSizeBits | value.size());
    buffer += bytes_of(signature);
    StoredString::append(fits ? value : value.substr(0, kSampleSize >> width_log), width_log,
                         buffer);
    return {row, buffer};
}

Entry Posting::encode(std::string& buffer) const {
    start_payload(row, buffer);
    buffer += bytes_of(signature);
    buffer += bytes_of(position);
    buffer += bytes_of(prefix_end);
    buffer += bytes_of(pivot_number);
    return {tag(token, role, size), buffer};
}

}  // namespace simjoin::index
