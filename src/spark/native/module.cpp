// simjoin_spark._native. Columns come and go as buffers; _native.pyi describes the interface.
#include "buffers.h"
#include "core/base/error.h"
#include "core/partition/plan_record.h"
#include "core/text/fold.h"
#include "core/text/key.h"
#include "core/text/latin.h"
#include "core/text/qgrams.h"
#include "core/text/word_lists.h"
#include "core/text/words.h"
#include "shuffle.h"

namespace simjoin::spark {
namespace {

// Returns the buffers of a column with a list for each string: what `split` passes to `emit`.
template <typename Split>
py::tuple split_strings(const HeldColumn& held, Split split) {
    const Column column = held.view();
    std::string bytes;
    std::vector<int64_t> string_offsets = {0};
    std::vector<int64_t> list_offsets = {0};
    for (size_t row = 0; row < column.size(); ++row) {
        split(column.string(row), [&](std::string_view piece) {
            bytes += piece;
            string_offsets.push_back(static_cast<int64_t>(bytes.size()));
        });
        list_offsets.push_back(static_cast<int64_t>(string_offsets.size()) - 1);
    }
    return py::make_tuple(py::bytes(bytes), array_of(string_offsets), array_of(list_offsets));
}

struct PairBatches {
    Generator<IndexPair> pairs;

    py::tuple next() {
        constexpr size_t kPairsInBatch = 1 << 15;
        std::vector<uint32_t> left;
        std::vector<uint32_t> right;
        std::vector<double> scores;
        for (const IndexPair* pair; left.size() < kPairsInBatch && (pair = pairs.next());) {
            left.push_back(pair->left);
            right.push_back(pair->right);
            scores.push_back(pair->score);
        }
        if (left.empty()) {
            throw py::stop_iteration();
        }
        return py::make_tuple(array_of(left), array_of(right), array_of(scores));
    }
};

struct BroadcastJoin {
    BroadcastJoin(const Threshold& threshold, const HeldColumn& right, uint32_t top, bool is_self)
        : measure(threshold.measure()),
          join(threshold, rows_of(right.view(), measure), top,
               is_self ? PairOrder::LeftBefore : PairOrder::Any) {}

    Measure measure;
    ResidentJoin join;
};

void raise_as_python_error(
    std::exception_ptr thrown) {  // NOLINT(performance-unnecessary-value-param)
    try {
        std::rethrow_exception(thrown);
    } catch (const Error& error) {
        const bool is_callers =
            error.kind() == ErrorKind::InvalidArgument || error.kind() == ErrorKind::LimitExceeded;
        const std::string hint = error.hint().empty() ? "" : "\nHINT:  " + error.hint();
        PyErr_SetString(is_callers ? PyExc_ValueError : PyExc_RuntimeError,
                        (error.what() + hint).c_str());
    }
}

Threshold make_threshold(std::string_view measure, double limit) {
    return {parse_measure(measure, kSourceJoins), limit};
}

void bind_values(py::module_& module) {
    py::class_<HeldColumn>(module, "Column")
        .def(py::init<Array<uint8_t>, Array<int64_t>, Array<int64_t>>());

    using State = std::pair<std::string, double>;
    py::class_<Threshold>(module, "Threshold")
        .def(py::init(&make_threshold))
        .def_property_readonly("measure",
                               [](const Threshold& t) { return measure_name(t.measure()); })
        .def_property_readonly("counts_edits",
                               [](const Threshold& t) { return counts_edits(t.measure()); })
        .def_property_readonly("compares_sets",
                               [](const Threshold& t) { return !compares_strings(t.measure()); })
        .def(py::pickle(
            [](const Threshold& t) { return State(measure_name(t.measure()), t.limit()); },
            [](const State& state) { return make_threshold(state.first, state.second); }));

    module.def("require_positive", &require_positive);
}

void bind_text(py::module_& module) {
    module.def("fold", [](const HeldColumn& column) {
        return split_strings(column, [](std::string_view text, auto emit) { emit(fold(text)); });
    });
    module.def("key", [](const HeldColumn& column, bool latin) {
        return split_strings(
            column, [latin](std::string_view text, auto emit) { emit(name_key(text, latin)); });
    });
    using Rules = std::vector<std::pair<std::string, std::string>>;
    module.def("replace", [](const HeldColumn& column, const Rules& rules) {
        WordReplacer replacer;
        for (const auto& [phrase, replacement] : rules) {
            replacer.add(phrase, replacement);
        }
        return split_strings(
            column, [&](std::string_view text, auto emit) { emit(replacer.replace(text)); });
    });
    module.def("rules", [](std::string_view name) {
        py::dict rules;
        for (const WordRule& rule : word_list(name)) {
            rules[py::str(rule.phrase)] = rule.replacement;
        }
        return rules;
    });
    module.def("latin", [](const HeldColumn& column, std::string_view language) {
        return split_strings(column, [language](std::string_view text, auto emit) {
            emit(to_latin_by_language(text, language));
        });
    });
    module.def("words", [](const HeldColumn& column) {
        return split_strings(column, [](std::string_view text, auto emit) {
            WordScanner scanner(text);
            for (std::string_view word; scanner.next(word);) {
                emit(word);
            }
        });
    });
    module.def("qgrams", [](const HeldColumn& column, int64_t q) {
        return split_strings(
            column, [q](std::string_view text, auto emit) { for_each_qgram(text, q, emit); });
    });
    module.def("icu_version", &icu_version);
}

void bind_broadcast(py::module_& module) {
    py::class_<PairBatches>(module, "PairBatches")
        .def("__iter__", [](py::object self) { return self; })
        .def("__next__", &PairBatches::next);

    py::class_<BroadcastJoin>(module, "BroadcastJoin")
        .def(py::init<const Threshold&, const HeldColumn&, uint32_t, bool>(),
             py::keep_alive<1, 3>())
        .def(
            "pairs",
            [](BroadcastJoin& self, const HeldColumn& left, size_t first, size_t step) {
                return PairBatches{
                    self.join.pairs(rows_of(left.view(), self.measure, first, step))};
            },
            py::keep_alive<0, 1>(), py::keep_alive<0, 2>());
}

void bind_plan(py::module_& module) {
    py::class_<PartitionPlan>(module, "Plan")
        .def(py::init([](const Threshold& threshold,
                         const std::vector<std::pair<HeldColumn, double>>& held, uint32_t tasks) {
            std::vector<Sample> samples;
            for (const auto& [column, weight] : held) {
                samples.push_back({column.view(), weight});
            }
            return survey_samples(threshold, samples, tasks).plan;
        }))
        .def_readonly("is_self_join", &PartitionPlan::is_self_join)
        .def_readonly("grids", &PartitionPlan::grids)
        .def(py::pickle([](const PartitionPlan& plan) { return py::bytes(plan_to_record(plan)); },
                        [](const py::bytes& record) { return plan_from_record(record); }));

    module.def("estimate_shuffle_bytes",
               [](const Threshold& threshold, const HeldColumn& held, double weight) {
                   const Sample sample = {held.view(), weight};
                   return survey_samples(threshold, {&sample, 1}, 1).shuffled_bytes;
               });
}

py::tuple map_rows(MapTask& mapper, const HeldColumn& values, const Array<int32_t>& id_hashes,
                   bool is_right, size_t row) {
    std::vector<int32_t> tasks;
    std::vector<uint32_t> rows;
    std::vector<int32_t> row_offsets = {0};
    py::list records;
    const Side side = is_right ? Side::Right : Side::Left;
    for (const Packet& packet : mapper.map(values.view(), span_of(id_hashes), side, row)) {
        tasks.push_back(static_cast<int32_t>(packet.task));
        rows.insert(rows.end(), packet.rows.begin(), packet.rows.end());
        row_offsets.push_back(static_cast<int32_t>(rows.size()));
        records.append(py::bytes(packet.records));
    }
    return py::make_tuple(row, array_of(tasks), array_of(rows), array_of(row_offsets), records);
}

void bind_shuffle(py::module_& module) {
    py::class_<MapTask>(module, "Mapper")
        .def(py::init<const PartitionPlan&>(), py::keep_alive<1, 2>())
        .def("map", &map_rows);

    py::class_<ReduceTask>(module, "Reducer")
        .def(py::init<const PartitionPlan&>(), py::keep_alive<1, 2>())
        .def("add",
             [](ReduceTask& self, const HeldColumn& held) {
                 const Column packets = held.view();
                 for (size_t i = 0; i < packets.size(); ++i) {
                     self.add(packets.string(i));
                 }
             })
        .def(
            "pairs", [](ReduceTask& self) { return PairBatches{self.pairs()}; },
            py::keep_alive<0, 1>());
}

}  // namespace

PYBIND11_MODULE(_native, module) {
    py::register_local_exception_translator(raise_as_python_error);
    bind_values(module);
    bind_text(module);
    bind_broadcast(module);
    bind_plan(module);
    bind_shuffle(module);
    bind_linking(module);
}

}  // namespace simjoin::spark
