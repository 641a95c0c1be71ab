// The entries of a simjoin_dictionary, as they are stored, dumped and sent. In format 1:
//
//     v1 int8 "1"="Ada Lovelace" "2"="The ""Iron"" Duke" NULL="Nobody"
//
// That is the format's version, the type of the ids, and then each id and text, with their quotes
// doubled. It holds nothing that depends on a machine, a database or a version of ICU. Any encoding
// will do in which ASCII bytes stand only for themselves.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

namespace simjoin {

struct StoredEntry {
    std::optional<std::string_view> id;
    std::string_view text;
};

// A type is named by lower-case ASCII letters, digits and underscores.
std::string stored_header(std::string_view id_type);

// What follows the header, or the entry before.
std::string stored_entry(const StoredEntry& entry);

// Throws if the entries are too large to be sure that they can be dumped in any encoding.
void check_stored_size(size_t bytes);

// Throws on anything but what those two functions write.
class StoredEntryReader {
  public:
    explicit StoredEntryReader(std::string_view stored);

    std::string_view id_type() const { return id_type_; }

    // The entry lasts until the next call.
    bool next(StoredEntry& entry);

  private:
    [[noreturn]] void refuse(std::string_view expected) const;
    bool skip(std::string_view expected);
    std::string_view take_run_of(std::string_view characters, std::string_view expected);
    std::string_view take_quoted(std::string& unquoted);

    std::string_view stored_;
    size_t at_ = 0;
    std::string_view id_type_;
    std::string id_;
    std::string text_;
};

}  // namespace simjoin
