#include "pg/link/link_input.h"

#include "core/base/large_vector.h"
#include "pg/server/settings.h"
#include "pg/source/id_type.h"
#include "pg/value/text_value.h"

namespace simjoin::pg {
namespace {

constexpr int kIdColumn = 0;
constexpr const char* kMemoryHint =
    "Raise simjoin.max_link_size, pass fewer columns, or link one block of rows at a time.";

size_t link_memory_limit() {
    return static_cast<size_t>(settings.max_link_size_kb) * 1024;
}

}  // namespace

// Every query is checked before any is run.
void LinkInput::read(const LinkArguments& arguments) {
    has_right_ = arguments.right_source != nullptr;
    open_side(left(), arguments.left_source, has_right_ ? "left_source" : "source",
              arguments.id_type);
    if (has_right_) {
        open_side(right(), arguments.right_source, "right_source", arguments.id_type);
        pair_sides();
    } else if (const int column = left().block_column; column != kNoColumn) {
        block_numbers_.start(left().query->column_type(column),
                             left().query->column_collation(column), context_, "blocks");
    }
    if (const int column = left().source_column; column != kNoColumn) {
        source_numbers_.start(left().query->column_type(column),
                              left().query->column_collation(column), context_, "sources");
    }
    start_table(arguments.model);
    ReadOnlyQuery* known = arguments.known != nullptr ? open_verdicts(arguments.known) : nullptr;

    read_side(left());
    if (has_right_) {
        builder_->begin_right_source();
        read_side(right());
    }
    if (known != nullptr) {
        read_verdicts(*known);
    }
    guard_utf8([&] { finish(); });
}

void LinkInput::open_side(Side& side, const char* text, const char* argument, Oid id_type) {
    side.argument = argument;
    ReadOnlyQuery& query = *(side.query = ReadOnlyQuery::analyze(text));
    for (int column = kIdColumn + 1; column < query.column_count(); ++column) {
        const std::string_view name = query.column_name(column);
        if (name != "block" && name != "source") {
            guard([&] { side.fields.emplace_back(column, FieldReader()); });
            side.fields.back().second.look_up(query.column_type(column), context_);
            continue;
        }
        int& reserved = name == "block" ? side.block_column : side.source_column;
        if (reserved != kNoColumn) {
            ereport(ERROR, (errcode(ERRCODE_DATATYPE_MISMATCH),
                            errmsg("%s returns two columns named %s", argument, name.data()),
                            errhint("Make them one, as in (zip, year) AS %s.", name.data())));
        }
        reserved = column;
    }
    if (side.fields.empty() || side.fields.size() > kMaxRecordColumns) {
        ereport(ERROR, (errcode(ERRCODE_DATATYPE_MISMATCH),
                        errmsg("%s must return an id and 1 to %zu columns to compare, not %zu",
                               argument, kMaxRecordColumns, side.fields.size()),
                        errhint("For example: 'SELECT id, name, born, street FROM people'.")));
    }
    if (OidIsValid(id_type)) {
        cast_ids(query, kIdColumn, id_type, argument, has_right_ ? "right_source" : "source");
    } else {
        // If they fit, so that verdicts may give them as any type of integer.
        query.cast_column(kIdColumn, INT8OID);
    }
    side.id_numbers.start(query.column_type(kIdColumn), query.column_collation(kIdColumn),
                          context_);
    side.id_codec.add_column(0, query.column_type(kIdColumn));
}

void LinkInput::pair_sides() {
    if (left().fields.size() != right().fields.size()) {
        ereport(ERROR, (errcode(ERRCODE_DATATYPE_MISMATCH),
                        errmsg("left_source has %zu columns to compare, but right_source has %zu",
                               left().fields.size(), right().fields.size()),
                        errhint("Columns pair up by position. Leave out those that one side lacks, "
                                "or join several into one with concat_ws.")));
    }
    const Oid block_type =
        unify_blocks(*left().query, left().block_column, *right().query, right().block_column);
    if (OidIsValid(block_type)) {
        block_numbers_.start(
            block_type,
            common_key_collation(left().query->column_collation(left().block_column),
                                 right().query->column_collation(right().block_column), "blocks"),
            context_, "blocks");
    }
    if (left().source_column != kNoColumn || right().source_column != kNoColumn) {
        ereport(NOTICE, (errmsg("column \"source\" is ignored in a link of two sources"),
                         errhint("To compare it, give it another name.")));
        left().source_column = right().source_column = kNoColumn;
    }
}

void LinkInput::start_table(const NullableDatum& model) {
    if (!model.isnull) {
        find_model(model.value, kept_);
        check_model_columns(*kept_, left().fields.size(), left().argument);
    }
    guard([&] {
        std::vector<std::string> utf8_names;
        for (const auto& field : left().fields) {
            const std::string given = left().query->column_name(field.first);
            std::string name = given;
            for (int copy = 2; std::ranges::count(names_, name) > 0; ++copy) {
                name = given + "_" + std::to_string(copy);
            }
            names_.push_back(name);
            utf8_names.emplace_back(call_server([&] { return to_utf8(name); }));
        }
        kept_ ? builder_.emplace(kept_->readings) : builder_.emplace(std::move(utf8_names));
    });
}

ReadOnlyQuery* LinkInput::open_verdicts(const char* query) {
    ReadOnlyQuery* known = ReadOnlyQuery::analyze(query);
    if (known->column_count() != 3 || !known->cast_column(2, BOOLOID)) {
        ereport(ERROR,
                (errcode(ERRCODE_DATATYPE_MISMATCH),
                 errmsg("known must return three columns, two ids and a boolean"),
                 errhint("For example: 'SELECT left_id, right_id, is_match FROM verdicts'.")));
    }
    for (const int column : {0, 1}) {
        const Oid id_type = (column == 0 ? left() : right()).query->column_type(kIdColumn);
        if (!known->cast_column(column, id_type)) {
            ereport(ERROR,
                    (errcode(ERRCODE_DATATYPE_MISMATCH),
                     errmsg("known returns ids of type %s, which do not fit type %s",
                            format_type_be(known->column_type(column)), format_type_be(id_type)),
                     errhint("Cast them to %s.", format_type_be(id_type))));
        }
    }
    return known;
}

void LinkInput::read_side(Side& side) {
    side.first_row = static_cast<uint32_t>(ids_.size());
    side.query->start();
    side.query->read([&](const NullableDatum* row) {
        read_row(side, row);
        return true;
    });
}

void LinkInput::read_row(Side& side, const NullableDatum* row) {
    constexpr size_t kRowsBetweenReports = 256;
    const NullableDatum& id = row[kIdColumn];
    const uint32_t number = id.isnull ? IdNumbers::kAbsent : side.id_numbers.intern(id.value);
    if (number != ids_.size() - side.first_row) {
        ereport(ERROR,
                (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                 id.isnull ? errmsg("%s returns a NULL id", side.argument)
                           : errmsg("%s returns the id %s more than once", side.argument,
                                    id_text(side, id.value)),
                 errhint("The first column must tell the rows apart. If none does, begin with "
                         "row_number() OVER ().")));
    }
    const auto number_of = [&](IdNumbers& numbers, int column, uint32_t if_absent) {
        return column == kNoColumn  ? if_absent
               : row[column].isnull ? kMissing
                                    : numbers.intern(row[column].value);
    };
    const RowLabels labels = {side.id_numbers.hash_of(number),
                              number_of(block_numbers_, side.block_column, 0),
                              number_of(source_numbers_, side.source_column, kMissing)};
    const std::string_view packed_id = side.id_codec.pack(&id.value, &id.isnull);
    guard([&] {
        append(ids_, Row(number, packed_id, id_bytes_));
        builder_->begin_row(labels);
        if (ids_.size() % kRowsBetweenReports == 0) {
            progress_.report("reading rows", ids_.size(), 0);
        }
    });
    for (size_t column = 0; column < side.fields.size(); ++column) {
        auto& [position, reader] = side.fields[column];
        if (!row[position].isnull) {
            reader.add(row[position].value, *builder_, column);
        }
    }
    check_memory();
}

// A table of verdicts outlives the rows that it was made for, so a missing row is no error.
void LinkInput::read_verdicts(ReadOnlyQuery& known) {
    size_t unknown = 0;
    known.start();
    known.read([&](const NullableDatum* verdict) {
        if (verdict[0].isnull || verdict[1].isnull || verdict[2].isnull) {
            return true;
        }
        const uint32_t a = left().id_numbers.find(verdict[0].value);
        const uint32_t b = right().id_numbers.find(verdict[1].value);
        if (a == IdNumbers::kAbsent || b == IdNumbers::kAbsent) {
            ++unknown;
            return true;
        }
        guard([&] {
            append(verdicts_, {a, right().first_row + b, DatumGetBool(verdict[2].value)});
        });
        check_memory();
        return true;
    });
    if (unknown > 0) {
        ereport(NOTICE,
                (errmsg_plural("%zu verdict is ignored, as it names an id that is not there",
                               "%zu verdicts are ignored, as they name ids that are not there",
                               unknown, unknown)));
    }
}

void LinkInput::check_memory() {
    const size_t memory = builder_->memory() + memory_of(ids_, verdicts_) + id_bytes_.memory() +
                          sides_[0].id_numbers.memory() + sides_[1].id_numbers.memory() +
                          block_numbers_.memory() + source_numbers_.memory();
    if (memory > link_memory_limit()) {
        ereport(ERROR, (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
                        errmsg("linking needs more than %d kB of memory after %zu rows",
                               settings.max_link_size_kb, ids_.size()),
                        errhint("%s", kMemoryHint)));
    }
}

// C++ side.
void LinkInput::finish() {
    for (IdNumbers* numbers :
         {&sides_[0].id_numbers, &sides_[1].id_numbers, &block_numbers_, &source_numbers_}) {
        numbers->finish();
    }
    table_ = std::move(*builder_).finish();
    for (const std::string& notice : table_.notices) {
        give_notice(notice,
                    "If that is wrong, convert the column in the source, with to_date or a cast.");
    }
    options_.known = verdicts_;
    options_.model = kept_ ? &kept_->model : nullptr;
    options_.memory_limit = link_memory_limit() - memory_of(ids_, verdicts_) - id_bytes_.memory();
    options_.memory_hint = kMemoryHint;
    options_.notice = give_notice;
    options_.progress = [this](std::string_view stage, uint64_t done, uint64_t total) {
        progress_.report(stage, done, total);
    };
    options_.id_of = [this](uint32_t row) {
        return std::string(call_server([&] { return to_utf8(id_text(side_of(row), id_of(row))); }));
    };
}

const LinkInput::Side& LinkInput::side_of(uint32_t row) const {
    return sides_[row < table_.left_rows ? 0 : 1];
}

Datum LinkInput::id_of(uint32_t row) const {
    Datum id = 0;
    bool is_null = false;
    side_of(row).id_codec.unpack(ids_[row].payload(), &id, &is_null);
    return id;
}

const char* LinkInput::id_text(const Side& side, Datum id) const {
    Oid output = InvalidOid;
    bool is_varlena = false;
    getTypeOutputInfo(side.query->column_type(kIdColumn), &output, &is_varlena);
    return OidOutputFunctionCall(output, id);
}

}  // namespace simjoin::pg
