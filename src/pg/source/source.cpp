#include "pg/source/source.h"

#include "pg/source/id_type.h"
#include "pg/value/set_value.h"

extern "C" {
#include <parser/parse_coerce.h>
}

namespace simjoin::pg {

Oid unify_blocks(ReadOnlyQuery& left, int left_column, ReadOnlyQuery& right, int right_column) {
    if ((left_column == kNoColumn) != (right_column == kNoColumn)) {
        ereport(ERROR, (errcode(ERRCODE_DATATYPE_MISMATCH),
                        errmsg("only %s has a block column",
                               right_column == kNoColumn ? "left_source" : "right_source"),
                        errhint("Give both sources a column named block, or neither.")));
    }
    if (left_column == kNoColumn) {
        return InvalidOid;
    }
    const Oid left_type = getBaseType(left.column_type(left_column));
    const Oid right_type = getBaseType(right.column_type(right_column));
    const auto is_preferred = [](Oid type) { return IsPreferredType(TypeCategory(type), type); };
    if (left_type == right_type) {
        return left_type;
    }
    if (TypeCategory(left_type) == TypeCategory(right_type)) {
        if (is_preferred(right_type) && !is_preferred(left_type) &&
            left.cast_column(left_column, right_type)) {
            return right_type;
        }
        if (right.cast_column(right_column, left_type)) {
            return left_type;
        }
        if (left.cast_column(left_column, right_type)) {
            return right_type;
        }
    }
    ereport(ERROR,
            (errcode(ERRCODE_DATATYPE_MISMATCH),
             errmsg("left_source has blocks of type %s, but right_source has blocks of type %s",
                    format_type_be(left_type), format_type_be(right_type)),
             errhint("Cast them to one type.")));
    pg_unreachable();
}

void Source::unify_blocks_with(Source& right) {
    block_type_ = right.block_type_ =
        unify_blocks(*query_, has_blocks() ? kBlock : kNoColumn, *right.query_,
                     right.has_blocks() ? kBlock : kNoColumn);
}

void Source::open(const char* query, const char* argument, Oid id_type, Allowed allowed) {
    query_ = ReadOnlyQuery::analyze(query);
    check_columns(argument, allowed.blocks);
    cast_ids(*query_, kId, id_type, argument, "the threshold");
    check_value(argument, allowed.arrays);
    if (query_->column_count() > kBlock) {
        block_type_ = getBaseType(query_->column_type(kBlock));
        block_collation_ = query_->column_collation(kBlock);
    }
}

void Source::check_columns(const char* argument, bool allow_blocks) const {
    const int count = query_->column_count();
    if (allow_blocks && count > kBlock) {
        const bool has_block = strcmp(query_->column_name(kBlock), "block") == 0;
        if (has_block && count == kBlock + 1) {
            return;
        }
        ereport(ERROR,
                (errcode(ERRCODE_DATATYPE_MISMATCH),
                 errmsg("%s returns an unexpected column \"%s\"", argument,
                        query_->column_name(has_block ? kBlock + 1 : kBlock)),
                 errdetail("A source returns an id, a value, and perhaps a column named block."),
                 errhint("To match only rows that agree in a column, name it block: 'SELECT id, "
                         "name, zip AS block FROM people', or (zip, year) AS block for several. "
                         "To make it part of the value, write concat_ws(' ', name, city).")));
    }
    if (count != 2) {
        ereport(ERROR,
                (errcode(ERRCODE_DATATYPE_MISMATCH),
                 errmsg("%s must return two columns, an id and a value, not %d", argument, count),
                 errhint("For example: 'SELECT id, name FROM people'.")));
    }
}

void Source::check_value(const char* argument, bool allow_arrays) {
    const Oid value_type = query_->column_type(kValue);
    // The cast takes the padding off a char(n), as it does for an argument of a measure.
    if (IsBinaryCoercible(value_type, TEXTOID) ||
        (TypeCategory(value_type) == TYPCATEGORY_STRING && query_->cast_column(kValue, TEXTOID))) {
        element_type_ = InvalidOid;
    } else if (allow_arrays && OidIsValid(get_base_element_type(value_type))) {
        element_type_ = check_set_type(value_type);
    } else {
        ereport(ERROR, (errcode(ERRCODE_DATATYPE_MISMATCH),
                        errmsg(allow_arrays ? "%s returns values of type %s, not text or an array"
                                            : "%s returns values of type %s, not text",
                               argument, format_type_be(value_type)),
                        errhint("Put the id first and the value second, and cast the value if need "
                                "be: 'SELECT id, name::text FROM people'.")));
    }
}

}  // namespace simjoin::pg
