// The input of simjoin_dictionary: what it accepts must be exactly what the aggregate would write
// for those entries, and any entry must be read back as it was written.
#include <cstdint>
#include <string>
#include <string_view>

#include "core/base/error.h"
#include "core/dictionary/stored_entries.h"
#include "fuzz/require.h"

namespace simjoin {
namespace {

void check_input(std::string_view input) {
    try {
        StoredEntryReader reader(input);
        std::string written = stored_header(reader.id_type());
        for (StoredEntry entry; reader.next(entry);) {
            written += stored_entry(entry);
        }
        REQUIRE(written == input);
        REQUIRE(input.find('\0') == std::string_view::npos);
    } catch (const Error& error) {
        REQUIRE(error.kind() == ErrorKind::InvalidArgument);
    }
}

void check_round_trip(std::string_view id, std::string_view text) {
    const std::string stored = stored_header("text") + stored_entry({id, text});
    StoredEntryReader reader(stored);
    StoredEntry entry;
    REQUIRE(reader.next(entry) && entry.id == id && entry.text == text);
    REQUIRE(!reader.next(entry));
}

}  // namespace
}  // namespace simjoin

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
    const std::string_view input(reinterpret_cast<const char*>(data), size);
    simjoin::check_input(input);
    simjoin::check_input("v1 int8 " + std::string(input));
    const std::string_view text = input.substr(0, input.find('\0'));
    simjoin::check_round_trip(text.substr(0, text.size() / 2), text.substr(text.size() / 2));
    return 0;
}
