#pragma once

#include "pg/server/postgres.h"

#include "core/extract/extractor.h"
#include "pg/value/server_encoding.h"

namespace simjoin::pg {

struct SourceRow;

// The rows of a dictionary source, ready to search documents for. Server side.
class PreparedDictionary {
  public:
    // Runs the query. The result, and all that it holds, goes when the context does.
    static PreparedDictionary* load(std::string_view query, const ExtractOptions& options,
                                    Oid id_type, MemoryContext context);

    // For make_owned().
    PreparedDictionary(std::string_view query, const ExtractOptions& options);

    bool serves(std::string_view query, const ExtractOptions& options) const;

    Extractor& extractor() { return extractor_; }
    NullableDatum id(uint32_t row) const { return ids_[row]; }

  private:
    void add(const SourceRow& row, MemoryContext context);

    std::string query_;
    ExtractOptions options_;
    ServerEncoding encoding_;
    Extractor extractor_;
    int16 id_length_ = 0;
    bool id_by_value_ = false;
    std::vector<NullableDatum> ids_;
};

// The size of a text once detoasted, found without reading it.
size_t text_size(Datum text);

}  // namespace simjoin::pg
