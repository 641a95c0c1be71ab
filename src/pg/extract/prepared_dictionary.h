#pragma once

#include "pg/server/postgres.h"

#include "core/extract/extractor.h"
#include "pg/value/server_encoding.h"

namespace simjoin::pg {

// The entries of a dictionary, ready to search documents for. It lives in a memory context of its
// own, at first a child of the current one. Server side.
class PreparedDictionary {
  public:
    // Runs the query. The ids are of id_type.
    static PreparedDictionary* from_query(std::string_view query, const ExtractOptions& options,
                                          Oid id_type);

    // Reads a simjoin_dictionary. The ids stay texts, as the meaning of some depends on catalogs
    // that change.
    static PreparedDictionary* from_value(Datum dictionary, std::string_view digest,
                                          const ExtractOptions& options);

    // For make_owned().
    PreparedDictionary(std::string_view source, const ExtractOptions& options,
                       MemoryContext context);

    void move_to(MemoryContext parent) { MemoryContextSetParent(context_, parent); }
    void destroy() { MemoryContextDelete(context_); }

    // The source is the query, or the digest of the value.
    bool serves(std::string_view source, const ExtractOptions& options) const {
        return source == source_ && options == options_;
    }

    const ExtractOptions& options() const { return options_; }
    size_t memory() const { return ALLOCSET_DEFAULT_INITSIZE + extractor_.memory(); }
    Extractor& extractor() { return extractor_; }
    NullableDatum id(uint32_t row) const { return ids_[row]; }

    // Empty if it comes from a query.
    const std::string& stored_id_type() const { return stored_id_type_; }

  private:
    static PreparedDictionary* create(std::string_view source, const ExtractOptions& options,
                                      Oid id_type);
    std::string_view checked_text(Datum text) const;
    void add(NullableDatum id, std::string_view text);

    std::string source_;
    ExtractOptions options_;
    MemoryContext context_;
    ServerEncoding encoding_;
    Extractor extractor_;
    std::string stored_id_type_;
    int16 id_length_ = 0;
    bool id_by_value_ = false;
    std::vector<NullableDatum> ids_;
};

// The size of a text once detoasted, found without reading it.
size_t text_size(Datum text);

}  // namespace simjoin::pg
