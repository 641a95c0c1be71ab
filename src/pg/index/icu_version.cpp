#include "pg/index/icu_version.h"

#include <unicode/uversion.h>

#include <string_view>

#include "pg/planner/clause.h"
#include "pg/server/compat.h"

extern "C" {
#include <access/table.h>
#include <access/transam.h>
#include <catalog/pg_language.h>
#include <catalog/pg_proc.h>
#include <nodes/nodeFuncs.h>
#include <rewrite/rewriteHandler.h>
#include <utils/syscache.h>
}

namespace simjoin::pg {
namespace {

using Version = std::array<uint8_t, U_MAX_VERSION_LENGTH>;

Version running_version() {
    Version version{};
    u_getVersion(version.data());
    return version;
}

char* spell(const Version& version) {
    auto* text = static_cast<char*>(palloc(U_MAX_VERSION_STRING_LENGTH));
    u_versionToString(version.data(), text);
    return text;
}

// What a function in SQL or in a procedural language calls cannot be told, so it may be ours.
bool is_built_on_icu(Oid function, void* /*context*/) {
    if (const char* symbol = c_symbol(function)) {
        const std::string_view name = symbol;
        return name == "simjoin_fold" || name == "simjoin_key" || name == "simjoin_words" ||
               name == "simjoin_replace" || name == "simjoin_latin" ||
               name.starts_with("simjoin_words_") || name.starts_with("simjoin_name_") ||
               name.ends_with("_text");
    }
    if (function < FirstUnpinnedObjectId) {
        return false;
    }
    const Oid language = GetSysCacheOid1(PROCOID, Anum_pg_proc_prolang, ObjectIdGetDatum(function));
    return language != ClanguageId && language != INTERNALlanguageId;
}

bool calls_icu(Node* node, RelationData* table);

// A generated column counts as its expression.
bool is_made_by_icu(Relation table, AttrNumber column) {
    return column > 0 && TupleDescAttr(RelationGetDescr(table), column - 1)->attgenerated != 0 &&
           calls_icu(build_column_default(table, column), table);
}

bool calls_icu(Node* node, RelationData* table) {
    if (node == nullptr) {
        return false;
    }
    return IsA(node, Var) ? is_made_by_icu(table, castNode(Var, node)->varattno)
                          : check_functions_in_node(node, is_built_on_icu, nullptr) ||
                                expression_tree_walker(node, as_tree_callback(calls_icu), table);
}

// Whoever has an index open has its table locked.
bool depends_on_icu(Relation index) {
    Relation table = table_open(index->rd_index->indrelid, NoLock);
    bool depends = calls_icu(reinterpret_cast<Node*>(RelationGetIndexExpressions(index)), table) ||
                   calls_icu(reinterpret_cast<Node*>(RelationGetIndexPredicate(index)), table);
    for (int i = 0; i < IndexRelationGetNumberOfKeyAttributes(index); ++i) {
        depends = depends || is_made_by_icu(table, index->rd_index->indkey.values[i]);
    }
    table_close(table, NoLock);
    return depends;
}

}  // namespace

void record_icu_version(Relation index, index::Meta& meta) {
    meta.icu_version = running_version();
    meta.depends_on_icu = meta.kind == index::ValueKind::Words || depends_on_icu(index);
}

bool has_changed_icu(Relation index, const index::Meta& meta) {
    // Version 1 noted only the calls in the index's own definition.
    return meta.icu_version != running_version() &&
           (meta.depends_on_icu != 0 || (meta.version == 1 && depends_on_icu(index)));
}

void warn_of_changed_icu(Relation index, const index::Meta& meta) {
    ereport(
        WARNING,
        (errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
         errmsg("index \"%s\" was built with ICU version %s, but version %s is in use",
                RelationGetRelationName(index), spell(meta.icu_version), spell(running_version())),
         errdetail("Text may now fold or divide into words differently, even in ASCII, so the "
                   "index cannot speed up searches."),
         errhint("Recompute the generated columns and materialized views that use simjoin's text "
                 "functions. Then REINDEX this index, and every index of another kind that uses "
                 "them.")));
}

char* recorded_icu_version(const index::Meta& meta) {
    return spell(meta.icu_version);
}

}  // namespace simjoin::pg
