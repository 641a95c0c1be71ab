#include "pg/planner/expressions.h"

#include <cmath>

#include "pg/planner/range.h"
#include "pg/server/compat.h"

extern "C" {
#include <access/transam.h>
#include <catalog/namespace.h>
#include <nodes/makefuncs.h>
#include <nodes/nodeFuncs.h>
#include <optimizer/optimizer.h>
#include <parser/parse_coerce.h>
#include <utils/array.h>
#include <utils/fmgroids.h>
}

namespace simjoin::pg {
namespace {

Expr* numeric_constant(double value) {
    const Datum number = DirectFunctionCall1(float8_numeric, Float8GetDatum(value));
    return as_expr(makeConst(NUMERICOID, -1, InvalidOid, -1, number, false, false));
}

Expr* within_float8_range(Expr* number) {
    constexpr int kDigits = 30;
    number =
        call_function(F_NUMERIC_SMALLER, NUMERICOID, {number, numeric_constant(kLargestNumeric)});
    number =
        call_function(F_NUMERIC_LARGER, NUMERICOID, {number, numeric_constant(-kLargestNumeric)});
    return call_function(F_ROUND_NUMERIC_INT4, NUMERICOID, {number, integer_constant(kDigits)});
}

bool varies_by_row(Node* node, Index* searched) {
    if (node == nullptr) {
        return false;
    }
    if (IsA(node, Var)) {
        return *searched == 0 || static_cast<Index>(castNode(Var, node)->varno) == *searched;
    }
    return IsA(node, PlaceHolderVar) || IsA(node, SubPlan) || IsA(node, AlternativeSubPlan) ||
           IsA(node, Aggref) || IsA(node, WindowFunc) || IsA(node, GroupingFunc) ||
           IsA(node, CaseTestExpr) ||
           expression_tree_walker(node, as_tree_callback(varies_by_row), searched);
}

}  // namespace

Call as_call(Expr* expression) {
    if (IsA(expression, FuncExpr)) {
        return {castNode(FuncExpr, expression)->funcid, castNode(FuncExpr, expression)->args};
    }
    if (IsA(expression, OpExpr)) {
        set_opfuncid(castNode(OpExpr, expression));
        return {castNode(OpExpr, expression)->opfuncid, castNode(OpExpr, expression)->args};
    }
    return {};
}

Expr* call_function(Oid function, Oid result_type, std::initializer_list<Expr*> arguments) {
    List* list = NIL;
    Oid input_collation = InvalidOid;
    for (Expr* argument : arguments) {
        list = lappend(list, argument);
        if (!OidIsValid(input_collation)) {
            input_collation = exprCollation(as_node(argument));
        }
    }
    const Oid collation = type_is_collatable(result_type) ? input_collation : InvalidOid;
    return as_expr(makeFuncExpr(function, result_type, list, collation, input_collation,
                                COERCE_EXPLICIT_CALL));
}

Expr* without_relabeling(Expr* expression) {
    while (IsA(expression, RelabelType)) {
        expression = castNode(RelabelType, expression)->arg;
    }
    return expression;
}

bool is_same_for_all_rows(Expr* expression, Index searched) {
    return !varies_by_row(as_node(expression), &searched) &&
           !contain_volatile_functions(as_node(expression));
}

Expr* is_not_null(Expr* value) {
    NullTest* test = makeNode(NullTest);
    test->arg = value;
    test->nulltesttype = IS_NOT_NULL;
    return as_expr(test);
}

Expr* test_of_arm(const CaseExpr* expression, const CaseWhen* when) {
    if (expression->arg == nullptr || !IsA(when->expr, OpExpr) ||
        !IsA(without_relabeling(as_call(when->expr).argument(0)), CaseTestExpr)) {
        return when->expr;
    }
    auto* test = static_cast<OpExpr*>(copyObjectImpl(when->expr));
    auto** place = reinterpret_cast<Expr**>(&linitial(test->args));
    while (IsA(*place, RelabelType)) {
        place = &castNode(RelabelType, *place)->arg;
    }
    *place = expression->arg;
    return as_expr(test);
}

List* columns_in(Expr* expression) {
    return pull_var_clause(as_node(expression), PVC_RECURSE_AGGREGATES | PVC_RECURSE_WINDOWFUNCS |
                                                    PVC_INCLUDE_PLACEHOLDERS);
}

OpExpr* as_equality(Expr* expression) {
    if (!IsA(expression, OpExpr) || list_length(castNode(OpExpr, expression)->args) != 2) {
        return nullptr;
    }
    auto* test = castNode(OpExpr, expression);
    const auto can_hash = [&](Oid opno) {
        return OidIsValid(opno) && op_hashjoinable(opno, exprType(as_node(linitial(test->args)))) &&
               op_strict(opno);
    };
    if (can_hash(test->opno)) {
        return test;
    }
    return can_hash(get_negator(test->opno)) ? castNode(OpExpr, negate_clause(as_node(test)))
                                             : nullptr;
}

bool is_between_rows(const OpExpr* comparison) {
    const auto relation_of = [](void* operand) {
        List* columns =
            pull_var_clause(as_node(operand), PVC_RECURSE_AGGREGATES | PVC_RECURSE_WINDOWFUNCS |
                                                  PVC_RECURSE_PLACEHOLDERS);
        return columns != NIL ? linitial_node(Var, columns)->varno : 0;
    };
    const int left = relation_of(linitial(comparison->args));
    const int right = relation_of(lsecond(comparison->args));
    return left != 0 && right != 0 && left != right;
}

bool is_integer_type(Oid type) {
    return type == INT2OID || type == INT4OID || type == INT8OID;
}

bool is_number_type(Oid type) {
    return is_integer_type(type) || type == FLOAT4OID || type == FLOAT8OID || type == NUMERICOID;
}

bool is_number_or_truth(Expr* expression) {
    const Oid type = getBaseType(exprType(as_node(expression)));
    return is_number_type(type) || type == BOOLOID;
}

std::string_view arithmetic_name(Expr* expression) {
    const Call call = as_call(expression);
    const int count = list_length(call.arguments);
    if (count == 0 || count > 2 || call.function >= FirstGenbkiObjectId ||
        !is_number_or_truth(call.argument(0)) || !is_number_or_truth(call.argument(count - 1))) {
        return {};
    }
    if (!IsA(expression, OpExpr)) {
        return get_func_name(call.function);
    }
    const Oid opno = castNode(OpExpr, expression)->opno;
    return opno < FirstGenbkiObjectId ? get_opname(opno) : "";
}

Expr* as_float8(Expr* number) {
    const bool is_constant = IsA(number, Const);
    if (getBaseType(exprType(as_node(number))) == NUMERICOID) {
        number = within_float8_range(number);
    }
    Node* cast = coerce_to_target_type(nullptr, as_node(number), exprType(as_node(number)),
                                       FLOAT8OID, -1, COERCION_IMPLICIT, COERCE_IMPLICIT_CAST, -1);
    return as_expr(is_constant ? eval_const_expressions(nullptr, cast) : cast);
}

Expr* integer_constant(int32 value) {
    return as_expr(
        makeConst(INT4OID, -1, InvalidOid, sizeof(int32), Int32GetDatum(value), false, true));
}

Expr* float8_constant(double value) {
    return as_expr(makeConst(FLOAT8OID, -1, InvalidOid, sizeof(float8), Float8GetDatum(value),
                             false, FLOAT8PASSBYVAL));
}

Expr* float8_operation(Expr* left, const char* name, Expr* right) {
    List* qualified =
        lappend(lappend(NIL, makeString(pstrdup("pg_catalog"))), makeString(pstrdup(name)));
    const Oid opno = OpernameGetOprid(qualified, FLOAT8OID, FLOAT8OID);
    Expr* operation =
        make_opclause(opno, get_op_rettype(opno), false, left, right, InvalidOid, InvalidOid);
    set_opfuncid(castNode(OpExpr, operation));
    return IsA(left, Const) && IsA(right, Const)
               ? as_expr(eval_const_expressions(nullptr, as_node(operation)))
               : operation;
}

List* elements_of(Expr* array) {
    if (IsA(array, ArrayExpr)) {
        return castNode(ArrayExpr, array)->multidims ? NIL : castNode(ArrayExpr, array)->elements;
    }
    if (!IsA(array, Const) || castNode(Const, array)->constisnull) {
        return NIL;
    }
    ArrayType* flat = DatumGetArrayTypeP(castNode(Const, array)->constvalue);
    int16 length = 0;
    bool by_value = false;
    get_typlenbyval(ARR_ELEMTYPE(flat), &length, &by_value);
    List* elements = NIL;
    Datum value = 0;
    bool is_null = false;
    for (ArrayIterator items = array_create_iterator(flat, 0, nullptr);
         array_iterate(items, &value, &is_null);) {
        elements = lappend(elements, makeConst(ARR_ELEMTYPE(flat), -1, InvalidOid, length, value,
                                               is_null, by_value));
    }
    return elements;
}

std::optional<double> decimal_places(std::string_view function, Expr* argument) {
    constexpr double kMostPlaces = 100;
    std::optional<double> places = constant_number(argument);
    if (places && function == "numeric") {
        // A type modifier has the scale in its low 11 bits, with a sign.
        const int modifier = static_cast<int>(std::max(*places, 0.0)) - VARHDRSZ;
        places = modifier >= 0 ? std::optional(((modifier & 0x7ff) ^ 0x400) - 0x400) : std::nullopt;
    }
    return places && std::abs(*places) <= kMostPlaces ? places : std::nullopt;
}

std::optional<double> constant_number(Expr* expression) {
    if (expression == nullptr || !IsA(expression, Const) ||
        castNode(Const, expression)->constisnull ||
        !is_number_type(getBaseType(castNode(Const, expression)->consttype))) {
        return std::nullopt;
    }
    const Expr* value = as_float8(expression);
    return IsA(value, Const)
               ? std::optional(DatumGetFloat8(reinterpret_cast<const Const*>(value)->constvalue))
               : std::nullopt;
}

}  // namespace simjoin::pg
