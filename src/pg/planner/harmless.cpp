#include "pg/planner/harmless.h"

#include "pg/planner/measure_call.h"
#include "pg/planner/operand_length.h"
#include "pg/server/compat.h"

extern "C" {
#include <nodes/nodeFuncs.h>
#include <optimizer/optimizer.h>
#include <utils/fmgroids.h>
}

namespace simjoin::pg {
namespace {

// The usual ways to prepare a text. They are not LEAKPROOF only because they can run out of memory.
constexpr Oid kTotalFunctions[] = {
    F_LOWER_TEXT, F_UPPER_TEXT,  F_BTRIM_TEXT, F_LTRIM_TEXT, F_BTRIM_TEXT_TEXT, F_RTRIM_TEXT,
    F_TEXTCAT,    F_TEXT_BPCHAR, F_LEFT,       F_RIGHT,      F_REPLACE,         F_TRANSLATE};
constexpr std::string_view kTotalSymbols[] = {"simjoin_fold", "simjoin_key", "simjoin_words",
                                              "show_trgm", "show_limit"};

bool is_total(Expr* expression) {
    const Call call = as_call(expression);
    if (is_length(expression) || std::ranges::count(kTotalFunctions, call.function) > 0 ||
        get_func_leakproof(call.function)) {
        return true;
    }
    const char* symbol = c_symbol(call.function);
    return symbol != nullptr && std::ranges::count(kTotalSymbols, symbol) > 0;
}

bool find_harm(Node* node, PlannerInfo* root) {
    if (node == nullptr || IsA(node, PlaceHolderVar)) {
        return false;
    }
    switch (nodeTag(node)) {
        case T_Param:
            return root != nullptr && castNode(Param, node)->paramkind != PARAM_EXTERN &&
                   !bms_is_member(castNode(Param, node)->paramid, outer_row_parameters(root));
        case T_FuncExpr:
        case T_OpExpr:
            if (!is_total(as_expr(node))) {
                return true;
            }
            break;
        case T_ScalarArrayOpExpr:
        case T_NullIfExpr:
        case T_DistinctExpr: {
            const auto may_raise = [](Oid function, void*) {
                return !get_func_leakproof(function);
            };
            if (check_functions_in_node(node, may_raise, nullptr)) {
                return true;
            }
            break;
        }
        case T_List:
        case T_Var:
        case T_Const:
        case T_RelabelType:
        case T_BoolExpr:
        case T_NullTest:
        case T_BooleanTest:
        case T_CoalesceExpr:
        case T_CaseExpr:
        case T_CaseTestExpr:
        case T_FieldSelect:
            break;
        default:
            return true;
    }
    return expression_tree_walker(node, as_tree_callback(find_harm), root);
}

// A length, or the sum, least or greatest of some.
bool is_made_of_lengths(Expr* expression) {
    List* terms = IsA(expression, MinMaxExpr)          ? castNode(MinMaxExpr, expression)->args
                  : arithmetic_name(expression) == "+" ? as_call(expression).arguments
                                                       : NIL;
    ListCell* cell = nullptr;
    foreach (cell, terms) {
        if (!IsA(lfirst(cell), Const) && !is_made_of_lengths(as_expr(lfirst(cell)))) {
            return false;
        }
    }
    return terms != NIL || is_length(expression);
}

bool may_be_about_size(Expr* test, List* columns) {
    if (IsA(test, BoolExpr)) {
        ListCell* cell = nullptr;
        foreach (cell, castNode(BoolExpr, test)->args) {
            if (may_be_about_size(as_expr(lfirst(cell)), columns)) {
                return true;
            }
        }
        return false;
    }
    const OpExpr* equality = as_equality(test);
    if (mentions_measure(as_node(test)) || (equality != nullptr && is_between_rows(equality))) {
        return false;
    }
    const Call call = as_call(test);
    const bool is_test_for_nothing =
        IsA(test, NullTest) || (equality != nullptr && !is_number_or_truth(call.argument(0))) ||
        (list_length(call.arguments) == 2 && constant_number(call.argument(1)) == 0.0 &&
         is_made_of_lengths(call.argument(0)));
    return !is_test_for_nothing || list_difference(columns_in(test), columns) != NIL;
}

bool is_null_without(Expr* operand, Expr* column) {
    return list_difference(columns_in(operand), lappend(NIL, column)) == NIL &&
           contain_var_clause(as_node(operand)) && !contain_nonstrict_functions(as_node(operand));
}

}  // namespace

Bitmapset* outer_row_parameters(const PlannerInfo* root) {
    Bitmapset* parameters = nullptr;
    for (root = root->parent_root; root != nullptr; root = root->parent_root) {
        ListCell* cell = nullptr;
        foreach (cell, root->plan_params) {
            parameters = bms_add_member(parameters, lfirst_node(PlannerParamItem, cell)->paramId);
        }
    }
    return parameters;
}

bool is_harmless(const PlannerInfo* root, void* expression) {
    return !find_harm(as_node(expression), const_cast<PlannerInfo*>(root));
}

bool may_keep_out_long_values(const Gate& gate, Expr* left, Expr* right) {
    return may_be_about_size(gate.test, list_concat(columns_in(left), columns_in(right)));
}

bool keeps_out_only_nulls(const Gate& gate, Expr* left, Expr* right) {
    if (gate.opens_if_true ? is_andclause(gate.test) : is_orclause(gate.test)) {
        ListCell* cell = nullptr;
        foreach (cell, castNode(BoolExpr, gate.test)->args) {
            if (!keeps_out_only_nulls({as_expr(lfirst(cell)), gate.opens_if_true}, left, right)) {
                return false;
            }
        }
        return true;
    }
    const auto* test = IsA(gate.test, NullTest) ? castNode(NullTest, gate.test) : nullptr;
    return test != nullptr && !test->argisrow &&
           (test->nulltesttype == IS_NOT_NULL) == gate.opens_if_true &&
           (is_null_without(left, test->arg) || is_null_without(right, test->arg));
}

}  // namespace simjoin::pg
