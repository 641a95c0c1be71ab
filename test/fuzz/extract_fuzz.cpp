// Extraction with any options and filter, against every substring times every entity.
#include <cstdint>
#include <string>
#include <string_view>

#include "fuzz/require.h"
#include "unit/extract_reference.h"

namespace simjoin::extract_reference {
namespace {

constexpr size_t kOptionBytes = 4;
// The reference takes time cubic in the length.
constexpr size_t kMaxTextBytes = 90;
constexpr size_t kMaxEntities = 4;

ExtractOptions options_from(const uint8_t* bytes) {
    const auto measure = static_cast<Measure>(bytes[0] % 7);
    const double limit = counts_edits(measure) ? bytes[1] % 12 : (1 + bytes[1] % 20) / 20.0;
    ExtractOptions options = {Threshold(measure, limit)};
    options.matches = static_cast<Matches>(bytes[0] / 7 % 3);
    options.whole_words = (bytes[2] & 2) != 0;
    options.fold = (bytes[2] & 4) != 0;
    options.filter = static_cast<ExtractFilter>((bytes[2] >> 3) % 3);
    options.piece_bytes = 1U << (bytes[3] & 7);
    options.block_tokens = 1U << (bytes[3] >> 3 & 7);
    options.batch_size = 1U << (2 * (bytes[3] >> 6));
    return options;
}

// The server admits only valid text.
std::string made_valid(std::string_view bytes) {
    std::string text;
    for (const char32_t c : decode(bytes.substr(0, kMaxTextBytes))) {
        append_utf8(text, c);
    }
    return text;
}

// The texts are the document and then the entities, with a bar between each two.
void check(const ExtractOptions& options, std::string_view texts) {
    const auto take = [&] {
        const std::string_view text = texts.substr(0, texts.find('|'));
        texts.remove_prefix(std::min(texts.size(), text.size() + 1));
        return made_valid(text);
    };
    const std::string document = take();
    Entities entities = {made_valid(std::string_view(document).substr(document.size() / 4))};
    while (!texts.empty() && entities.size() < kMaxEntities) {
        entities.push_back(take());
    }
    REQUIRE(Subject(entities, options).rows(document) ==
            expected_rows(document, entities, options));
}

}  // namespace
}  // namespace simjoin::extract_reference

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
    using namespace simjoin::extract_reference;
    if (size >= kOptionBytes) {
        check(options_from(data),
              {reinterpret_cast<const char*>(data) + kOptionBytes, size - kOptionBytes});
    }
    return 0;
}
