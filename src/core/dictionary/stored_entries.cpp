#include "core/dictionary/stored_entries.h"

#include "core/base/assertion.h"
#include "core/base/error.h"
#include "core/base/interrupt.h"

namespace simjoin {
namespace {

constexpr std::string_view kFormatVersion = "1";
constexpr std::string_view kTypeCharacters = "abcdefghijklmnopqrstuvwxyz0123456789_";
constexpr size_t kMaxNameBytes = 63;
constexpr size_t kMaxStoredBytes = size_t{250} << 20;

void append_quoted(std::string& stored, std::string_view text) {
    InterruptPacer pacer;
    stored += '"';
    for (const char c : text) {
        SIMJOIN_ASSERT(c != '\0');
        stored += c;
        if (c == '"') {
            stored += c;
        }
        pacer.spend();
    }
    stored += '"';
}

}  // namespace

std::string stored_header(std::string_view id_type) {
    SIMJOIN_ASSERT(!id_type.empty() && id_type.find_first_not_of(kTypeCharacters) == id_type.npos);
    return std::string("v").append(kFormatVersion).append(" ").append(id_type);
}

std::string stored_entry(const StoredEntry& entry) {
    std::string stored = " ";
    if (entry.id) {
        append_quoted(stored, *entry.id);
    } else {
        stored += "NULL";
    }
    stored += '=';
    append_quoted(stored, entry.text);
    return stored;
}

void check_stored_size(size_t bytes) {
    if (bytes > kMaxStoredBytes) {
        throw Error(ErrorKind::LimitExceeded,
                    "simjoin_dictionary exceeds the limit of " +
                        std::to_string(kMaxStoredBytes >> 20) + " MB",
                    "Divide the entries among several dictionaries.");
    }
}

StoredEntryReader::StoredEntryReader(std::string_view stored) : stored_(stored) {
    check_stored_size(stored.size());
    if (!skip("v")) {
        refuse("a format version");
    }
    if (const auto version = take_run_of("0123456789", "a format version");
        version != kFormatVersion) {
        throw Error(ErrorKind::InvalidArgument,
                    "simjoin_dictionary has the unknown format version " + std::string(version),
                    "Install the release of simjoin that made it, or make it again.");
    }
    if (!skip(" ")) {
        refuse("a space");
    }
    id_type_ = take_run_of(kTypeCharacters, "the type of the ids");
}

bool StoredEntryReader::next(StoredEntry& entry) {
    if (at_ == stored_.size()) {
        return false;
    }
    check_interrupts();
    if (!skip(" ")) {
        refuse("a space");
    }
    entry.id = skip("NULL") ? std::nullopt : std::optional(take_quoted(id_));
    if (!skip("=")) {
        refuse("an equals sign");
    }
    entry.text = take_quoted(text_);
    return true;
}

void StoredEntryReader::refuse(std::string_view expected) const {
    throw Error(ErrorKind::InvalidArgument,
                "malformed simjoin_dictionary: expected " + std::string(expected) + " at byte " +
                    std::to_string(at_ + 1),
                "Make a dictionary with the aggregate simjoin_dictionary(id, text).");
}

bool StoredEntryReader::skip(std::string_view expected) {
    const bool is_there = stored_.substr(at_).starts_with(expected);
    at_ += is_there ? expected.size() : 0;
    return is_there;
}

std::string_view StoredEntryReader::take_run_of(std::string_view characters,
                                                std::string_view expected) {
    std::string_view run = stored_.substr(at_, kMaxNameBytes);
    run = run.substr(0, run.find_first_not_of(characters));
    if (run.empty()) {
        refuse(expected);
    }
    at_ += run.size();
    return run;
}

std::string_view StoredEntryReader::take_quoted(std::string& unquoted) {
    if (!skip("\"")) {
        refuse("a quotation mark");
    }
    unquoted.clear();
    for (InterruptPacer pacer; at_ < stored_.size() && stored_[at_] != '\0'; pacer.spend()) {
        const char c = stored_[at_++];
        if (c == '"' && !skip("\"")) {
            return unquoted;
        }
        unquoted += c;
    }
    refuse("a closing quotation mark");
}

}  // namespace simjoin
