#include "pg/index/pattern.h"

#include "pg/value/text_value.h"

extern "C" {
#include <mb/pg_wchar.h>
}

namespace simjoin::pg {
namespace {

// Any piece of a literal will do, and more of either would turn few further rows away.
constexpr size_t kMostLiterals = 3;
constexpr int kLongestLiteral = 256;

// A shorter literal is in so many rows that it is searched for only if there is no other.
constexpr size_t kTellingLength = 3;

class LiteralList {
  public:
    void add(std::string_view bytes, bool is_prefix) {
        const int size =
            pg_mbcliplen(bytes.data(), static_cast<int>(bytes.size()), kLongestLiteral);
        size_t place = count_;
        for (; place > 0 && size_of(place - 1) < static_cast<size_t>(size); --place) {
            literals_[place] = literals_[place - 1];
        }
        if (place < kMostLiterals) {
            literals_[place] = {text_datum(bytes.substr(0, size)),
                                is_prefix ? Measure::PrefixDistance : Measure::SubstringDistance};
        }
        count_ = std::min(count_ + 1, kMostLiterals);
    }

    std::span<const Literal> finish() {
        while (count_ > 1 && size_of(count_ - 1) < kTellingLength) {
            --count_;
        }
        return {literals_, count_};
    }

  private:
    size_t size_of(size_t place) const { return text_bytes(literals_[place].text).size(); }

    Literal* literals_ = static_cast<Literal*>(palloc((kMostLiterals + 1) * sizeof(Literal)));
    size_t count_ = 0;
};

}  // namespace

// No server encoding has an ASCII byte inside a character, so the pattern is read by bytes.
std::span<const Literal> literals_of(Datum pattern, PatternSyntax syntax) {
    const std::string_view bytes = text_bytes(pattern);
    LiteralList literals;
    if (syntax == PatternSyntax::StartsWith) {
        literals.add(bytes, true);
        return literals.finish();
    }
    char* literal = static_cast<char*>(palloc(bytes.size() + 1));
    size_t size = 0;
    bool is_prefix = true;
    for (size_t at = 0; at < bytes.size(); ++at) {
        if (bytes[at] == '%' || bytes[at] == '_') {
            literals.add({literal, size}, is_prefix);
            size = 0;
            is_prefix = false;
            CHECK_FOR_INTERRUPTS();
        } else if (bytes[at] != '\\' || ++at < bytes.size()) {
            literal[size++] = bytes[at];
        }
    }
    literals.add({literal, size}, is_prefix);
    return literals.finish();
}

}  // namespace simjoin::pg
