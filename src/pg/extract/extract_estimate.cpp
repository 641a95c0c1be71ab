// What the planner expects of simjoin_extract.
#include "pg/server/postgres.h"

#include <cmath>

#include "pg/extract/extract_arguments.h"
#include "pg/extract/prepared_dictionary.h"
#include "pg/source/id_type.h"
#include "pg/source/source_estimate.h"
#include "pg/value/text_value.h"

extern "C" {
#include <access/htup_details.h>
#include <catalog/pg_statistic.h>
#include <nodes/nodeFuncs.h>
#include <nodes/supportnodes.h>
#include <optimizer/optimizer.h>
#include <parser/parse_coerce.h>
#include <utils/selfuncs.h>
}

namespace simjoin::pg {
namespace {

// The width of a TOAST pointer, which is all that statistics see of a long document.
constexpr double kOutOfLineWidth = VARHDRSZ_EXTERNAL + sizeof(varatt_external);
constexpr double kOutOfLineDocumentBytes = 10'000;
constexpr double kUnknownDocumentBytes = 1000;

// Of a simjoin_dictionary.
constexpr double kBytesPerEntry = 30;
constexpr double kUnknownEntries = 10'000;

// From English paragraphs and names. Mentions grow more slowly than the dictionary does, since a
// larger one adds rarer entities.
constexpr double kMentionsPerByteAndRootEntity = 2e-5;
constexpr double kSubstringsPerMention = 5;

// In units of cpu_operator_cost.
constexpr double kCostPerEntity = 50;
constexpr double kCostPerDocumentByte = 10;

Node* argument(const FuncExpr* call, int position) {
    return static_cast<Node*>(list_nth(call->args, position));
}

const Const* known_value(PlannerInfo* root, Node* expression) {
    Node* value = root != nullptr ? estimate_expression_value(root, expression) : expression;
    return IsA(value, Const) && !castNode(Const, value)->constisnull ? castNode(Const, value)
                                                                     : nullptr;
}

double document_bytes(PlannerInfo* root, Node* document) {
    if (IsA(document, Const)) {
        const Const* value = castNode(Const, document);
        return value->constisnull ? 0 : static_cast<double>(text_size(value->constvalue));
    }
    double width = 0;
    if (root != nullptr) {
        VariableStatData column;
        examine_variable(root, document, 0, &column);
        if (HeapTupleIsValid(column.statsTuple)) {
            width = reinterpret_cast<Form_pg_statistic>(GETSTRUCT(column.statsTuple))->stawidth;
        }
        ReleaseVariableStats(column);
    }
    if (width == kOutOfLineWidth) {
        return kOutOfLineDocumentBytes;
    }
    return width > 0 ? width : kUnknownDocumentBytes;
}

bool wants_all_matches(PlannerInfo* root, const FuncExpr* call) {
    const ExtractArguments positions(list_length(call->args));
    const Const* matches = known_value(root, argument(call, positions.matches));
    return matches != nullptr &&
           pg_strcasecmp(TextDatumGetCString(matches->constvalue), "all") == 0;
}

// A simjoin_dictionary is mostly prepared already, and so costs nothing.
QueryEstimate estimate_dictionary(PlannerInfo* root, const FuncExpr* call) {
    Node* dictionary = argument(call, ExtractArguments::kDictionary);
    if (IsBinaryCoercible(exprType(dictionary), TEXTOID)) {
        QueryEstimate query = estimate_source(root, dictionary);
        query.cost += query.rows * kCostPerEntity * cpu_operator_cost;
        return query;
    }
    const Const* value = known_value(root, dictionary);
    return {value != nullptr ? static_cast<double>(text_size(value->constvalue)) / kBytesPerEntry
                             : kUnknownEntries,
            kBytesPerEntry, 0};
}

// Null unless the planner has put the arguments in order and filled in the defaults.
const FuncExpr* complete_call(const Node* node) {
    if (node == nullptr || !IsA(node, FuncExpr)) {
        return nullptr;
    }
    const auto* call = reinterpret_cast<const FuncExpr*>(node);
    return list_length(call->args) == get_func_nargs(call->funcid) ? call : nullptr;
}

bool estimate_rows(SupportRequestRows* request) {
    const FuncExpr* call = complete_call(request->node);
    if (call == nullptr) {
        return false;
    }
    PlannerInfo* root = request->root;
    const double entities = estimate_dictionary(root, call).rows;
    const double mentions = document_bytes(root, argument(call, ExtractArguments::kDocument)) *
                            std::sqrt(entities) * kMentionsPerByteAndRootEntity;
    request->rows =
        std::max(1.0, mentions) * (wants_all_matches(root, call) ? kSubstringsPerMention : 1);
    return true;
}

bool estimate_cost(SupportRequestCost* request) {
    const FuncExpr* call = complete_call(request->node);
    if (call == nullptr) {
        return false;
    }
    request->startup = estimate_dictionary(request->root, call).cost;
    request->per_tuple =
        document_bytes(request->root, argument(call, ExtractArguments::kDocument)) *
        kCostPerDocumentByte * cpu_operator_cost;
    return true;
}

}  // namespace

SQL_FUNCTION(simjoin_extract_support) {
    auto* request = reinterpret_cast<Node*>(PG_GETARG_POINTER(0));
    check_id_type_position(request);
    const bool answered =
        (IsA(request, SupportRequestRows) &&
         estimate_rows(castNode(SupportRequestRows, request))) ||
        (IsA(request, SupportRequestCost) && estimate_cost(castNode(SupportRequestCost, request)));
    PG_RETURN_POINTER(answered ? request : nullptr);
}

}  // namespace simjoin::pg
