#include "pg/extract/stored_ids.h"

#include "pg/extract/dictionary_type.h"

extern "C" {
#include <access/transam.h>
#include <catalog/pg_namespace.h>
#include <executor/executor.h>
#include <optimizer/optimizer.h>
#include <parser/parse_coerce.h>
#include <parser/parse_collate.h>
#include <utils/syscache.h>
}

namespace simjoin::pg {
namespace {

// The type whose input function is to read the ids.
Oid written_type(const char* stored_type, Oid id_type) {
    const Oid wanted = getBaseType(id_type);
    if (stored_type == kOtherIdType) {
        if (wanted < FirstUnpinnedObjectId && TypeCategory(wanted) != TYPCATEGORY_STRING) {
            ereport(ERROR,
                    (errcode(ERRCODE_DATATYPE_MISMATCH),
                     errmsg("dictionary has ids of a user-defined type, which do not fit type %s",
                            format_type_be(id_type)),
                     errhint("Pass id_type => NULL::their_type straight after the threshold.")));
        }
        return wanted;
    }
    const Oid type = GetSysCacheOid2(TYPENAMENSP, Anum_pg_type_oid, CStringGetDatum(stored_type),
                                     ObjectIdGetDatum(PG_CATALOG_NAMESPACE));
    if (!OidIsValid(type) || type >= FirstUnpinnedObjectId || get_typtype(type) == TYPTYPE_PSEUDO) {
        ereport(ERROR, (errcode(ERRCODE_UNDEFINED_OBJECT),
                        errmsg("dictionary has ids of the unknown type \"%s\"", stored_type),
                        errhint("Make it again with simjoin_dictionary(id, text).")));
    }
    return type;
}

}  // namespace

ExprState* stored_id_reader(const char* stored_type, Oid id_type) {
    CaseTestExpr* text = makeNode(CaseTestExpr);
    text->typeId = TEXTOID;
    text->typeMod = -1;
    CoerceViaIO* written = makeNode(CoerceViaIO);
    written->arg = &text->xpr;
    written->resulttype = written_type(stored_type, id_type);
    written->location = -1;
    Node* id = coerce_to_target_type(nullptr, reinterpret_cast<Node*>(written), written->resulttype,
                                     id_type, -1, COERCION_IMPLICIT, COERCE_IMPLICIT_CAST, -1);
    if (id == nullptr) {
        const char* given = format_type_be(written->resulttype);
        ereport(ERROR, (errcode(ERRCODE_DATATYPE_MISMATCH),
                        errmsg("dictionary has ids of type %s, which do not fit type %s", given,
                               format_type_be(id_type)),
                        errhint("Pass id_type => NULL::%s straight after the threshold.", given)));
    }
    assign_expr_collations(nullptr, id);
    return ExecInitExpr(expression_planner(reinterpret_cast<Expr*>(id)), nullptr);
}

}  // namespace simjoin::pg
