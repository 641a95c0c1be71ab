#include "pg/scan_node/plan.h"

#include "pg/node/custom_scan.h"

namespace simjoin::pg {
namespace {

template <typename Visit>
void for_each_scan_expression(ScanPlan& plan, Visit visit) {
    visit(plan.key);
    visit(plan.query);
    visit(plan.similarity);
    visit(plan.limit);
    visit(plan.order);
    visit(plan.equalities);
    visit(plan.row_filter);
}

template <typename Visit>
void for_each_scan_number(ScanPlan& plan, Visit visit) {
    visit(plan.measure);
    visit(plan.on_words);
    visit(plan.comparison);
    visit(plan.is_implied);
    visit(plan.nulls_come_first);
    visit(plan.wanted);
    visit(plan.row_may_raise);
    visit(plan.search_may_raise);
    visit(plan.has_index);
    visit(plan.plain_runs);
    visit(plan.row_bound);
    visit(plan.memory_share);
}

Plan* make_scan_plan(PlannerInfo* /*root*/, RelOptInfo* /*rel*/, CustomPath* path, List* targets,
                     List* conditions, List* children) {
    const auto* source = static_cast<Path*>(llast(path->custom_paths));
    CustomScan* scan = makeNode(CustomScan);
    ListCell* cell = nullptr;
    foreach (cell, conditions) {
        auto* condition = lfirst_node(RestrictInfo, cell);
        if (!condition->pseudoconstant &&
            !list_member_ptr(source->parent->baserestrictinfo, condition)) {
            scan->scan.plan.qual = lappend(scan->scan.plan.qual, condition->clause);
        }
    }
    scan->scan.plan.targetlist = targets;
    scan->flags = path->flags;
    scan->custom_scan_tlist = scan_columns(source->pathtarget->exprs);
    scan->custom_plans = children;
    scan->custom_exprs = static_cast<List*>(linitial(path->custom_private));
    scan->custom_private = static_cast<List*>(lsecond(path->custom_private));
    scan->methods = &kScanPlanMethods;
    return &scan->scan.plan;
}

}  // namespace

const CustomPathMethods kScanPathMethods = {kScanNodeName, make_scan_plan, nullptr};

List* pack_scan_plan(const ScanPlan& plan) {
    List* expressions = NIL;
    List* numbers = NIL;
    ScanPlan fields = plan;
    for_each_scan_expression(fields,
                             [&](auto* field) { expressions = lappend(expressions, field); });
    for_each_scan_number(
        fields, [&](auto field) { numbers = lappend_int(numbers, static_cast<int>(field)); });
    return lappend(lappend(NIL, expressions), numbers);
}

ScanPlan unpack_scan_plan(const CustomScan* scan) {
    ScanPlan plan = {};
    int position = 0;
    for_each_scan_expression(plan, [&]<typename Field>(Field*& field) {
        field = static_cast<Field*>(list_nth(scan->custom_exprs, position++));
    });
    position = 0;
    for_each_scan_number(plan, [&]<typename Field>(Field& field) {
        field = static_cast<Field>(list_nth_int(scan->custom_private, position++));
    });
    return plan;
}

}  // namespace simjoin::pg
