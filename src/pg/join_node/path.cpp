#include "pg/join_node/path.h"

#include "pg/join/cost.h"
#include "pg/join_node/conditions.h"
#include "pg/join_node/gated_joins.h"
#include "pg/join_node/order_key.h"
#include "pg/join_node/self_join.h"
#include "pg/node/guessed_size.h"
#include "pg/planner/elements.h"
#include "pg/planner/selectivity.h"
#include "pg/server/compat.h"
#include "pg/server/settings.h"

extern "C" {
#include <optimizer/cost.h>
#include <optimizer/optimizer.h>
#include <optimizer/pathnode.h>
#include <optimizer/paths.h>
#include <optimizer/tlist.h>
}

namespace simjoin::pg {
namespace {

set_join_pathlist_hook_type next_hook = nullptr;

Cost cost_of(PlannerInfo* root, List* expressions, Cost& startup) {
    QualCost cost;
    cost_qual_eval(&cost, expressions, root);
    startup += cost.startup;
    return cost.per_tuple;
}

List* expressions_of(const JoinSide& side) {
    return lappend(lappend(list_concat_copy(side.guards, side.block_keys), side.key),
                   side.order_key);
}

// The children of a path. A self-join has no inner one.
struct Children {
    Path* outer;
    Path* inner;
    // Of all processes, where the child's own count is that of one.
    double inner_rows;
    double inner_share = 1;
};

JoinShape shape_of(PlannerInfo* root, const JoinCandidate& candidate, const Children& children) {
    const Path* indexed = children.inner != nullptr ? children.inner : children.outer;
    const auto values_in_row = [](const JoinSide& side) {
        return side.array != nullptr ? kUsualElements : 1;
    };
    return {children.outer->rows * values_in_row(candidate.plan.outer),
            children.inner_rows * values_in_row(candidate.plan.inner),
            candidate.clause ? estimate_value_size(root, *candidate.clause) : 0,
            static_cast<double>(indexed->pathtarget->width),
            join_selectivity(root, candidate.narrowing),
            children.inner == nullptr,
            children.inner_share,
            candidate.clause ? estimate_places(root, *candidate.clause) : 1};
}

std::optional<Threshold> threshold_of(PlannerInfo* root, const JoinCandidate& candidate) {
    return candidate.clause ? estimate_threshold(root, *candidate.clause) : std::nullopt;
}

// An engine that has only blocks to go by does about the work of a hash join.
EngineCost cost_of_engine(PlannerInfo* root, const JoinCandidate& candidate,
                          const JoinShape& shape) {
    if (!candidate.clause) {
        constexpr double kOperatorsPerRow = 50;
        return {kOperatorsPerRow * cpu_operator_cost * shape.indexed_rows,
                kOperatorsPerRow * cpu_operator_cost * shape.probe_rows};
    }
    const std::optional<Threshold> threshold = threshold_of(root, candidate);
    JoinShape as_run = shape;
    if (candidate.plan.query_is_outer) {
        std::swap(as_run.probe_rows, as_run.indexed_rows);
    }
    return threshold ? estimate_engine_cost(*threshold, as_run) : EngineCost{};
}

void add_branch_cost(PlannerInfo* root, const JoinCandidate& candidate, const Children& children,
                     Cost& startup, Cost& run) {
    const JoinPlan& plan = candidate.plan;
    const JoinShape shape = shape_of(root, candidate, children);
    const EngineCost engine = cost_of_engine(root, candidate, shape);
    const double pairs = shape.probe_rows * shape.indexed_rows * shape.pair_share *
                         (candidate.clause ? pair_selectivity(root, *candidate.clause) : 1);

    const Cost per_inner_row = cost_of(root, expressions_of(plan.inner), startup);
    startup += engine.startup + shape.indexed_rows * shape.indexed_share * per_inner_row;
    run += engine.run;
    if (children.inner != nullptr) {
        run += shape.probe_rows * cost_of(root, expressions_of(plan.outer), startup);
    }
    run += pairs * (2 * cpu_operator_cost + cost_of(root, plan.join_filter, startup));
}

const JoinCandidate& candidate_at(List* candidates, int position) {
    return *static_cast<JoinCandidate*>(list_nth(candidates, position));
}

void cost_path(PlannerInfo* root, List* candidates, const Children& children, Path* path) {
    const Path* outer = children.outer;
    Cost startup = path->pathtarget->cost.startup +
                   (children.inner != nullptr ? outer->startup_cost + children.inner->total_cost
                                              : outer->total_cost);
    Cost run = children.inner != nullptr ? outer->total_cost - outer->startup_cost : 0;
    add_branch_cost(root, candidate_at(candidates, 0), children, startup, run);
    for (int i = 1; i < list_length(candidates); ++i) {
        Cost later = (outer->rows + children.inner_rows) * cpu_tuple_cost;
        add_branch_cost(root, candidate_at(candidates, i), children, later, run);
        run += later;
    }
    run += path->rows *
           (cpu_tuple_cost + cost_of(root, candidate_at(candidates, 0).plan.filter, startup) +
            path->pathtarget->cost.per_tuple);
    path->startup_cost = startup;
    path->total_cost = startup + run;
}

void describe_plan(CustomPath* path, List* candidates, List* inner_columns) {
    List* expressions = NIL;
    List* numbers = NIL;
    for (int i = 0; i < list_length(candidates); ++i) {
        expressions = lappend(expressions, pack_expressions(candidate_at(candidates, i).plan));
        numbers = lappend(numbers, pack_numbers(candidate_at(candidates, i).plan));
    }
    const bool is_union = list_length(candidates) > 1;
    path->custom_private =
        is_union ? lappend(lappend(NIL, expressions), numbers) : list_concat(expressions, numbers);
    path->custom_private = lappend(path->custom_private, inner_columns);
    path->methods = is_union ? &kUnionPathMethods : &kJoinPathMethods;
}

// An Append takes its member's columns by position, so it can give them their proper names again.
// With one member, it is left out of the final plan.
Path* hiding_row_identities(PlannerInfo* root, Path* path) {
    List* columns = without_row_identities(root, path->pathtarget->exprs);
    if (root->row_identity_vars == NIL || equal(columns, path->pathtarget->exprs)) {
        return path;
    }
    path->pathtarget = copy_pathtarget(path->pathtarget);
    path->pathtarget->exprs = columns;
    return &create_append_path(root, path->parent, lappend(NIL, path), NIL, NIL, nullptr, 0, false,
                               -1)
                ->path;
}

Path* make_path(PlannerInfo* root, const JoinInputs& inputs, List* candidates,
                const Children& children, bool is_partial) {
    Path* const outer = children.outer;
    Path* const inner = children.inner != nullptr ? children.inner : outer;
    CustomPath* custom = makeNode(CustomPath);
    Path* path = &custom->path;
    path->pathtype = T_CustomScan;
    path->parent = inputs.join;
    path->pathtarget = inputs.join->reltarget;
    path->parallel_safe =
        inputs.join->consider_parallel && outer->parallel_safe && inner->parallel_safe;
    path->rows = inputs.join->rows;
    if (is_partial) {
        path->parallel_aware = true;
        path->parallel_workers = outer->parallel_workers;
        path->rows = clamp_row_est(path->rows * std::min(1.0, outer->rows / inputs.outer->rows));
    }
    inherit_disabled_nodes(path, outer);
    custom->custom_paths = lappend(NIL, outer);
    if (children.inner != nullptr) {
        inherit_disabled_nodes(path, inner);
        custom->custom_paths = lappend(custom->custom_paths, inner);
    }
    cost_path(root, candidates, children, path);

    custom->flags = CUSTOMPATH_SUPPORT_PROJECTION;
    describe_plan(
        custom, candidates,
        children.inner != nullptr ? inner->pathtarget->exprs : inputs.inner->reltarget->exprs);
    set_join_conditions(custom, inputs.conditions);
    return hiding_row_identities(root, path);
}

Path* cheapest_partial_path(const JoinInputs& inputs, const RelOptInfo* side) {
    return inputs.join->consider_parallel && side->partial_pathlist != NIL
               ? static_cast<Path*>(linitial(side->partial_pathlist))
               : nullptr;
}

// Workers would each sample an inequality's operands differently, and a self-join gains nothing
// from them. The join filter repeats such a condition.
JoinCandidate without_sampled_order(JoinCandidate candidate) {
    JoinPlan& plan = candidate.plan;
    if (plan.order != nullptr &&
        recognize_inequality(castNode(OpExpr, plan.order))->kind == OrderKeyKind::Sampled) {
        plan.order = plan.outer.order_key = plan.inner.order_key = nullptr;
        plan.pair_order = PairOrder::Any;
    }
    return candidate;
}

// Returns whether the outer side's scan can serve both.
bool add_self_join_paths(PlannerInfo* root, const JoinInputs& inputs, List* originals) {
    List* candidates = NIL;
    Path* scan = nullptr;
    for (int i = 0; i < list_length(originals); ++i) {
        JoinCandidate* branch = copy_to_context(without_sampled_order(candidate_at(originals, i)));
        scan =
            is_self_join(root, inputs, branch->plan)
                ? scan_for_both_sides(root, inputs, inputs.outer->cheapest_total_path, branch->plan)
                : nullptr;
        if (scan == nullptr) {
            return false;
        }
        candidates = lappend(candidates, branch);
    }
    const double rows = scan->rows;
    add_path(inputs.join, make_path(root, inputs, candidates, {scan, nullptr, rows}, false));
    if (list_length(candidates) > 1) {
        return true;
    }

    JoinCandidate candidate = candidate_at(candidates, 0);
    Path* partial = cheapest_partial_path(inputs, inputs.outer);
    if (partial != nullptr &&
        (scan = scan_for_both_sides(root, inputs, partial, candidate.plan)) != nullptr) {
        candidate.plan.is_shared = true;
        add_partial_path(inputs.join, make_path(root, inputs, lappend(NIL, &candidate),
                                                {scan, nullptr, rows, scan->rows / rows}, true));
    }
    return true;
}

// Workers share the partitions of a large join. A small inner side is indexed by each of them, and
// probed with its share of the outer one.
void add_parallel_path(PlannerInfo* root, const JoinInputs& inputs, const JoinCandidate& original) {
    Path* outer = cheapest_partial_path(inputs, inputs.outer);
    Path* whole = get_cheapest_parallel_safe_total_inner(inputs.inner->pathlist);
    if (outer == nullptr || whole == nullptr) {
        return;
    }
    JoinCandidate candidate = original;
    Children children = {outer, whole, whole->rows};
    const std::optional<Threshold> threshold = threshold_of(root, candidate);
    Path* partial = cheapest_partial_path(inputs, inputs.inner);
    if (partial != nullptr && threshold &&
        !suits_one_index(*threshold, shape_of(root, candidate, children))) {
        candidate = without_sampled_order(candidate);
        candidate.plan.is_shared = true;
        children = {outer, partial, whole->rows, std::min(1.0, partial->rows / whole->rows)};
    }
    add_partial_path(inputs.join,
                     make_path(root, inputs, lappend(NIL, &candidate), children, true));
}

void add_paths(PlannerInfo* root, const JoinInputs& inputs, List* candidates) {
    if (add_self_join_paths(root, inputs, candidates)) {
        return;
    }
    Path* inner = inputs.inner->cheapest_total_path;
    add_path(inputs.join,
             make_path(root, inputs, candidates,
                       {inputs.outer->cheapest_total_path, inner, inner->rows}, false));
    if (list_length(candidates) == 1) {
        add_parallel_path(root, inputs, candidate_at(candidates, 0));
    }
}

// The planner also asks for each join the other way round, so right joins need nothing here.
bool is_supported(const JoinInputs& inputs) {
    const bool has_supported_type = inputs.type == JOIN_INNER || inputs.type == JOIN_LEFT ||
                                    inputs.type == JOIN_SEMI || inputs.type == JOIN_ANTI;
    return has_supported_type && bms_is_empty(inputs.join->lateral_relids) &&
           inputs.outer->cheapest_total_path->param_info == nullptr &&
           inputs.inner->cheapest_total_path->param_info == nullptr;
}

void offer_similarity_join(PlannerInfo* root, RelOptInfo* join, RelOptInfo* outer,
                           RelOptInfo* inner, JoinType type, JoinPathExtraData* extra) {
    if (next_hook != nullptr && !is_withheld_from_others(extra)) {
        next_hook(root, join, outer, inner, type, extra);
    }
    const JoinInputs inputs = {type, join, outer, inner, extra->restrictlist};
    if (!settings.enable_join || !is_supported(inputs) || is_left_to_scan(root, inner, outer) ||
        (type == JOIN_INNER && is_left_to_scan(root, outer, inner))) {
        return;
    }
    ListCell* cell = nullptr;
    foreach (cell, inputs.conditions) {
        List* plans = plans_around(root, inputs, lfirst_node(RestrictInfo, cell));
        for (int i = 0; i < list_length(plans) && can_describe_columns(root, join, outer, inner);
             ++i) {
            add_paths(root, inputs, static_cast<List*>(list_nth(plans, i)));
        }
    }
}

}  // namespace

void install_join_hook() {
    RegisterCustomScanMethods(&kJoinScanMethods);
    RegisterCustomScanMethods(&kUnionScanMethods);
    offer_gated_joins_to(offer_similarity_join);
    next_hook = set_join_pathlist_hook;
    set_join_pathlist_hook = offer_similarity_join;
}

}  // namespace simjoin::pg
