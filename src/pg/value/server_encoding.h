#pragma once

#include "pg/server/postgres.h"

#include <unordered_map>

#include "core/dictionary/unit_reader.h"

namespace simjoin::pg {

// A database encoding other than UTF8, for the core. It converts a character at a time, so that
// positions carry over, and remembers the server's answers. C++ side.
class ServerEncoding final : public Encoding {
  public:
    char32_t next(std::string_view bytes, size_t& at) override;
    std::string_view character_to_utf8(std::string_view character) override;
    bool can_encode(std::string_view utf8) override;

  private:
    std::unordered_map<char32_t, std::string> utf8_by_character_;
    std::unordered_map<std::string, bool> encodable_;
};

}  // namespace simjoin::pg
