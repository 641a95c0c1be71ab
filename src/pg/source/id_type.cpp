#include "pg/source/id_type.h"

extern "C" {
#include <funcapi.h>
#include <nodes/pathnodes.h>
#include <nodes/supportnodes.h>
#include <utils/syscache.h>
}

namespace simjoin::pg {
namespace {

const char* argument_name(Oid function, int position) {
    HeapTuple entry = SearchSysCache1(PROCOID, ObjectIdGetDatum(function));
    Oid* types = nullptr;
    char** names = nullptr;
    char* modes = nullptr;
    get_func_arg_info(entry, &types, &names, &modes);
    ReleaseSysCache(entry);
    return strcmp(names[position], "threshold") == 0 ? "the threshold" : names[position];
}

void refuse_misplaced_id_type(const FuncExpr* call) {
    ListCell* cell = nullptr;
    foreach (cell, call->args) {
        const auto* named = static_cast<NamedArgExpr*>(lfirst(cell));
        if (IsA(named, NamedArgExpr) && strcmp(named->name, "id_type") == 0 &&
            named->argnumber != foreach_current_index(cell)) {
            ereport(ERROR, (errcode(ERRCODE_DATATYPE_MISMATCH),
                            errmsg("id_type must come straight after %s",
                                   argument_name(call->funcid, named->argnumber - 1)),
                            errdetail("PostgreSQL takes the type of the ids from that position, "
                                      "even when arguments are named."),
                            errhint("Write id_type before any other optional argument.")));
        }
    }
}

}  // namespace

Oid resolve_id_type(FunctionCallInfo fcinfo, int position, int plain_argument_count) {
    if (PG_NARGS() == plain_argument_count) {
        return INT8OID;
    }
    const Oid type = get_fn_expr_argtype(fcinfo->flinfo, position);
    if (!PG_ARGISNULL(position)) {
        ereport(WARNING,
                (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                 errmsg("an argument is taken as id_type, and its value is ignored"),
                 errhint("For the best matches of simjoin_between, write top => and an integer. "
                         "For ids of this type, write id_type => NULL::%s.",
                         format_type_be(type))));
    }
    return type;
}

void cast_ids(ReadOnlyQuery& query, int column, Oid id_type, const char* argument,
              const char* preceding) {
    if (!query.cast_column(column, id_type)) {
        const char* given = format_type_be(query.column_type(column));
        // An id_type that was passed may be that of another source, so to suggest this one's would
        // lead in a circle.
        ereport(
            ERROR,
            (errcode(ERRCODE_DATATYPE_MISMATCH),
             errmsg("%s returns ids of type %s, which do not fit type %s", argument, given,
                    format_type_be(id_type)),
             id_type == INT8OID
                 ? errhint("Pass id_type => NULL::%s straight after %s, or cast the ids to bigint.",
                           given, preceding)
                 : errhint("All the ids must fit id_type. If they are of several types, cast each "
                           "to text, and pass id_type => NULL::text.")));
    }
}

// The request's own call has its arguments in order by now, but the range table still has them as
// they were written.
void check_id_type_position(Node* request) {
    const auto* simplify = reinterpret_cast<SupportRequestSimplify*>(request);
    if (!IsA(request, SupportRequestSimplify) || simplify->root == nullptr ||
        simplify->root->parse == nullptr) {
        return;
    }
    ListCell* entry = nullptr;
    foreach (entry, simplify->root->parse->rtable) {
        ListCell* cell = nullptr;
        foreach (cell, lfirst_node(RangeTblEntry, entry)->functions) {
            Node* call = lfirst_node(RangeTblFunction, cell)->funcexpr;
            if (IsA(call, FuncExpr) &&
                castNode(FuncExpr, call)->funcid == simplify->fcall->funcid) {
                refuse_misplaced_id_type(castNode(FuncExpr, call));
            }
        }
    }
}

}  // namespace simjoin::pg
