// A source is planned once for its estimate, and again when it runs. By then its tables may have
// been created, or it may never run, so the first planning is tried in a subtransaction and leaves
// its errors for the second to raise.
#include "pg/source/source_estimate.h"

#include "pg/server/attempt.h"

extern "C" {
#include <optimizer/optimizer.h>
#include <utils/snapmgr.h>
}

namespace simjoin::pg {
namespace {

// A cancel, a timeout, a deadlock or a lack of stack is meant for the whole statement.
bool is_fault_of_source(int error) {
    const int category = ERRCODE_TO_CATEGORY(error);
    return category != ERRCODE_OPERATOR_INTERVENTION && category != ERRCODE_TRANSACTION_ROLLBACK &&
           error != ERRCODE_LOCK_NOT_AVAILABLE && error != ERRCODE_STATEMENT_TOO_COMPLEX;
}

}  // namespace

QueryEstimate estimate_source(PlannerInfo* root, Node* argument) {
    QueryEstimate estimate = {1000, 20, 10};
    Node* value = root != nullptr ? estimate_expression_value(root, argument) : argument;
    // Parallel mode allows no subtransaction.
    if (IsA(value, Const) && !castNode(Const, value)->constisnull && !IsInParallelMode() &&
        ActiveSnapshotSet()) {
        const char* query = TextDatumGetCString(castNode(Const, value)->constvalue);
        try_in_subtransaction([&] { estimate = ReadOnlyQuery::analyze(query)->explain(); },
                              is_fault_of_source, true);
        if (root != nullptr) {
            root->glob->dependsOnRole = true;
        }
    }
    return estimate;
}

}  // namespace simjoin::pg
