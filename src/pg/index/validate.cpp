// amvalidate. The index knows its types itself, so a class is only a few operators.
#include "pg/index/access_method.h"
#include "pg/index/condition.h"

extern "C" {
#include <access/amvalidate.h>
#include <access/htup_details.h>
#include <catalog/pg_amop.h>
#include <catalog/pg_opclass.h>
#include <utils/catcache.h>
#include <utils/regproc.h>
#include <utils/syscache.h>
}

#include "pg/planner/clause.h"

namespace simjoin::pg {
namespace {

bool is_implemented_by(Oid operator_id, std::string_view wanted) {
    const char* symbol = c_symbol(get_opcode(operator_id));
    return symbol != nullptr && symbol == wanted;
}

// What is wrong with the operator, or NULL.
const char* fault_of(const FormData_pg_amop& member) {
    const bool on_text = member.amoplefttype == TEXTOID;
    if (member.amopstrategy == kMatchStrategy) {
        return member.amoppurpose != AMOP_SEARCH ? "is not a search operator"
               : !is_implemented_by(member.amopopr,
                                    on_text ? "simjoin_string_meets" : "simjoin_set_meets")
                   ? "is not simjoin's ~~= operator"
                   : nullptr;
    }
    if (member.amopstrategy == kScreenStrategy) {
        return is_implemented_by(member.amopopr, "simjoin_screen")
                   ? nullptr
                   : "is not simjoin's ~~? operator";
    }
    if (member.amopstrategy == kRankStrategy) {
        return is_implemented_by(member.amopopr, "simjoin_rank") ? nullptr
                                                                 : "is not simjoin's <~~> operator";
    }
    if (member.amopstrategy != kDistanceStrategy) {
        return "has an invalid strategy number";
    }
    if (member.amoppurpose != AMOP_ORDER ||
        !opfamily_can_sort_type(member.amopsortfamily, on_text ? INT4OID : FLOAT8OID)) {
        return "has a wrong ORDER BY specification";
    }
    return is_implemented_by(member.amopopr,
                             on_text ? "simjoin_edit_distance" : "simjoin_jaccard_distance")
               ? nullptr
               : "is not the distance that the index orders by";
}

}  // namespace

bool validate_operator_class(Oid operator_class) {
    HeapTuple tuple = SearchSysCache1(CLAOID, ObjectIdGetDatum(operator_class));
    if (!HeapTupleIsValid(tuple)) {
        elog(ERROR, "cache lookup failed for operator class %u", operator_class);
    }
    const auto* form = reinterpret_cast<Form_pg_opclass>(GETSTRUCT(tuple));
    bool is_valid = true;
    const auto complain = [&](const char* fault) {
        ereport(INFO, (errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
                       errmsg("operator class \"%s\" of access method simjoin %s",
                              NameStr(form->opcname), fault)));
        is_valid = false;
    };

    const bool is_scalar = form->opcintype == ANYNONARRAYOID;
    if (form->opcintype != TEXTOID && form->opcintype != ANYARRAYOID && !is_scalar) {
        complain("is for a type other than text, anyarray or anynonarray");
    }
    CatCList* members = SearchSysCacheList1(AMOPSTRATEGY, ObjectIdGetDatum(form->opcfamily));
    const bool only_screens =
        is_scalar || !holds_values(value_kind(form->opcfamily, form->opcintype));
    int own_operators = 0;
    for (int i = 0; i < members->n_members; ++i) {
        const auto& member =
            *reinterpret_cast<Form_pg_amop>(GETSTRUCT(&members->members[i]->tuple));
        own_operators +=
            member.amoplefttype == (only_screens ? ANYELEMENTOID : form->opcintype) ? 1 : 0;
        if (const char* fault = fault_of(member)) {
            complain(
                psprintf("contains operator %s, which %s", format_operator(member.amopopr), fault));
        }
    }
    if (own_operators < 2) {
        complain("is missing an operator");
    }
    ReleaseCatCacheList(members);
    ReleaseSysCache(tuple);
    return is_valid;
}

}  // namespace simjoin::pg
