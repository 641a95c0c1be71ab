#include "pg/server/privileges.h"

#include "pg/server/compat.h"

extern "C" {
#include <catalog/objectaccess.h>
#include <nodes/nodeFuncs.h>
}

namespace simjoin::pg {
namespace {

// Stops at the first function for which the callback returns true.
bool find_function(Node* node, check_function_callback* callback) {
    return node != nullptr &&
           (check_functions_in_node(node, *callback, nullptr) ||
            expression_tree_walker(node, as_tree_callback(find_function), callback));
}

}  // namespace

bool may_execute(Oid function) {
    return function_aclcheck(function, GetUserId()) == ACLCHECK_OK;
}

void check_may_execute(Oid function) {
    if (const AclResult result = function_aclcheck(function, GetUserId()); result != ACLCHECK_OK) {
        aclcheck_error(result, OBJECT_FUNCTION, get_func_name(function));
    }
    InvokeFunctionExecuteHook(function);
}

bool may_execute_all(Node* expression) {
    check_function_callback is_refused = [](Oid function, void*) { return !may_execute(function); };
    return !find_function(expression, &is_refused);
}

// A plan depends on its functions, so a GRANT or REVOKE has it made again.
bool calls_restricted(Node* expression) {
    check_function_callback is_restricted = [](Oid function, void*) {
        return function_aclcheck(function, ACL_ID_PUBLIC) != ACLCHECK_OK;
    };
    return find_function(expression, &is_restricted);
}

bool may_plan_call(PlannerInfo* root, Node* expression) {
    if (!calls_restricted(expression)) {
        return true;
    }
    root->glob->dependsOnRole = true;
    return may_execute_all(expression);
}

void check_may_execute_all(Node* expression) {
    check_function_callback check = [](Oid function, void*) {
        check_may_execute(function);
        return false;
    };
    find_function(expression, &check);
}

}  // namespace simjoin::pg
