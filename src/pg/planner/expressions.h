// Small tools for taking expressions apart and putting them together. Server side.
#pragma once

#include "pg/server/postgres.h"

#include <string_view>
#include <type_traits>

extern "C" {
#include <nodes/primnodes.h>
}

namespace simjoin::pg {

inline Node* as_node(const void* expression) {
    return static_cast<Node*>(const_cast<void*>(expression));
}

inline Expr* as_expr(const void* expression) {
    return static_cast<Expr*>(const_cast<void*>(expression));
}

// A call of a function, or of the function behind an operator.
struct Call {
    Oid function = InvalidOid;
    List* arguments = NIL;

    Expr* argument(int position) const { return as_expr(list_nth(arguments, position)); }
};

// Has no function if the expression is something else.
Call as_call(Expr* expression);

Expr* call_function(Oid function, Oid result_type, std::initializer_list<Expr*> arguments);

// Looks through casts that change nothing, such as that of varchar to text.
Expr* without_relabeling(Expr* expression);

// Whether the expression has one value for all rows, or all rows of that relation.
bool is_same_for_all_rows(Expr* expression, Index searched = 0);

Expr* is_not_null(Expr* value);

// The test of a WHEN. In `CASE x WHEN 1`, x is put in the place of its placeholder.
Expr* test_of_arm(const CaseExpr* expression, const CaseWhen* when);

// The Vars and placeholders, with repeats.
List* columns_in(Expr* expression);

// The expression if it is an equality that hashing can find, or the equality that it denies if it
// is such a <>. Otherwise NULL.
OpExpr* as_equality(Expr* expression);

// Whether the operands begin with columns of different relations.
bool is_between_rows(const OpExpr* comparison);

bool is_integer_type(Oid type);
bool is_number_type(Oid type);

// A number, or a boolean.
bool is_number_or_truth(Expr* expression);

// The name of a built-in operator or function of one or two of those. Otherwise empty.
std::string_view arithmetic_name(Expr* expression);

// The cast of a numeric neither overflows nor underflows, as it is first brought within
// kLargestNumeric. NaN becomes the largest, where PostgreSQL sorts it.
Expr* as_float8(Expr* number);

Expr* integer_constant(int32 value);
Expr* float8_constant(double value);

// A built-in operator on two float8s. Of two constants, it is a constant.
Expr* float8_operation(Expr* left, const char* name, Expr* right);

// The elements of ARRAY[...], or of a constant array. NIL for any other expression.
List* elements_of(Expr* array);

// The decimal places that round(x, n), trunc(x, n) or a cast to numeric(p, n) keeps, given the
// function's name and its second argument.
std::optional<double> decimal_places(std::string_view function, Expr* argument);

// For plain values that are to go into a List.
template <typename T>
T* copy_to_context(const T& value) {
    static_assert(std::is_trivially_destructible_v<T>);
    return new (palloc(sizeof(T))) T(value);
}

// The value of a number that is a constant, and not NULL.
std::optional<double> constant_number(Expr* expression);

}  // namespace simjoin::pg
