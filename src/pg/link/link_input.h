// The arguments of simjoin_link, simjoin_dedupe and simjoin_train, read into what the core takes.
#pragma once

#include "pg/server/postgres.h"

#include <array>

#include "core/link/link.h"
#include "core/rows/row.h"
#include "pg/link/field_reader.h"
#include "pg/link/kept_model.h"
#include "pg/link/messages.h"
#include "pg/source/id_numbers.h"
#include "pg/source/source.h"
#include "pg/value/row_codec.h"

namespace simjoin::pg {

struct LinkArguments {
    const char* left_source = nullptr;
    // These three may be absent.
    const char* right_source = nullptr;
    const char* known = nullptr;
    NullableDatum model = {0, true};
    // InvalidOid if no id is returned, so that each source may keep its own type.
    Oid id_type = InvalidOid;
};

// Make it with make_owned(). Server side.
class LinkInput {
  public:
    // The context must outlive the object.
    explicit LinkInput(MemoryContext context) : context_(context) {}

    void read(const LinkArguments& arguments);

    const RecordTable& table() const { return table_; }

    // All but min_probability and relation are set by read().
    LinkOptions& options() { return options_; }

    // The names of the left source's compared columns, made distinct, in the server's encoding.
    const std::vector<std::string>& column_names() const { return names_; }

    Datum id_of(uint32_t row) const;

  private:
    struct Side {
        const char* argument = nullptr;
        ReadOnlyQuery* query = nullptr;
        int block_column = kNoColumn;
        int source_column = kNoColumn;
        // Each compared column, with its position in the query.
        std::vector<std::pair<int, FieldReader>> fields;
        IdNumbers id_numbers;
        RowCodec id_codec;
        uint32_t first_row = 0;
    };

    void open_side(Side& side, const char* query, const char* argument, Oid id_type);
    void pair_sides();
    void start_table(const NullableDatum& model);
    ReadOnlyQuery* open_verdicts(const char* query);
    void read_side(Side& side);
    void read_row(Side& side, const NullableDatum* row);
    void read_verdicts(ReadOnlyQuery& known);
    void check_memory();
    void finish();

    Side& left() { return sides_[0]; }
    Side& right() { return sides_[has_right_ ? 1 : 0]; }
    const Side& side_of(uint32_t row) const;
    const char* id_text(const Side& side, Datum id) const;

    MemoryContext context_;
    std::array<Side, 2> sides_;
    bool has_right_ = false;
    IdNumbers block_numbers_;
    IdNumbers source_numbers_;
    std::vector<std::string> names_;
    std::shared_ptr<KeptModel> kept_;
    std::optional<RecordTableBuilder> builder_;
    LinkProgress progress_;

    RecordTable table_;
    std::vector<Row> ids_;
    Arena id_bytes_;
    std::vector<Verdict> verdicts_;
    LinkOptions options_;
};

}  // namespace simjoin::pg
