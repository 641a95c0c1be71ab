// Learned linking and connected components, for one task's rows.
#include <pybind11/functional.h>

#include <cmath>

#include "buffers.h"
#include "core/base/hash.h"
#include "core/groups/groups.h"
#include "core/link/link.h"
#include "core/link_model/judge.h"

namespace simjoin::spark {
namespace {

// As _records.py joins a row's values.
constexpr char kColumnSeparator = '\x1f';
constexpr char kValueSeparator = '\x1e';

// For each source, whether each column has a numeric type.
using NumericColumns = std::vector<std::vector<bool>>;

// The left source's rows come first. Blocks and sources are numbered, or kMissing.
struct Rows {
    HeldColumn records;
    size_t left_rows;
    Array<int64_t> nodes;
    Array<uint32_t> blocks;
    Array<uint32_t> sources;
};

void add_record(RecordTableBuilder& builder, std::string_view record,
                const std::vector<bool>& is_numeric) {
    constexpr std::array kSeparators = {kColumnSeparator, kValueSeparator};
    for (size_t column = 0, start = 0; start < record.size() && column < is_numeric.size();) {
        const size_t end = std::find_first_of(record.begin() + start, record.end(),
                                              kSeparators.begin(), kSeparators.end()) -
                           record.begin();
        const std::string_view value = record.substr(start, end - start);
        is_numeric[column] ? builder.add_number(column, value) : builder.add_text(column, value);
        column += record.substr(end).starts_with(kColumnSeparator) ? 1 : 0;
        start = end + 1;
    }
}

RecordTable read_table(RecordTableBuilder builder, const NumericColumns& numeric,
                       const Rows& rows) {
    const Column records = rows.records.view();
    for (size_t side = 0, row = 0; side < numeric.size(); ++side) {
        if (side == 1) {
            builder.begin_right_source();
        }
        for (; row < (side == 0 ? rows.left_rows : records.size()); ++row) {
            builder.begin_row({static_cast<uint64_t>(rows.nodes.at(row)), rows.blocks.at(row),
                               rows.sources.at(row)});
            add_record(builder, records.string(row), numeric[side]);
        }
    }
    return std::move(builder).finish();
}

template <typename Item, typename Member>
Array<Member> members_of(const std::vector<Item>& items, Member Item::*member) {
    Array<Member> array(static_cast<py::ssize_t>(items.size()));
    std::ranges::transform(items, array.mutable_data(), member);
    return array;
}

// One task's table, with the options under which it is linked.
class LinkTask {
  public:
    LinkTask(std::vector<std::string> names, const NumericColumns& numeric, const Rows& rows,
             const std::optional<std::string>& model, std::string_view relation, double share) {
        if (model) {
            options_.model = &model_.emplace(read_model(*model));
        }
        table_ = read_table(
            model_ ? RecordTableBuilder(model_->readings()) : RecordTableBuilder(std::move(names)),
            numeric, rows);
        options_.relation = parse_relation(relation);
        options_.share = share;
    }

    void set_verdicts(const std::vector<std::tuple<uint32_t, uint32_t, bool>>& verdicts,
                      std::function<std::string(uint32_t)> id_of) {
        for (const auto& [a, b, is_match] : verdicts) {
            verdicts_.push_back({a, b, is_match});
        }
        options_.known = verdicts_;
        options_.id_of = std::move(id_of);
    }

    void set_surroundings(const Array<float>& best, const Array<float>& crowd,
                          const Array<float>& rival) {
        for (uint32_t row = 0; row < table_.rows(); ++row) {
            surroundings_.push_back({best.at(row), crowd.at(row), rival.at(row)});
        }
        options_.surroundings = surroundings_;
    }

    py::tuple train() {
        std::vector<std::string> notices = table_.notices;
        LinkOptions options = options_;
        options.notice = [&](const std::string& message, const std::string& hint) {
            notices.push_back(message + (hint.empty() ? "" : "\nHINT:  " + hint));
        };
        const std::string model = write_model(train_model(table_, options));
        return py::make_tuple(model, notices);
    }

    py::tuple keys(size_t limit) const {
        std::vector<uint32_t> rows;
        std::vector<uint64_t> keys;
        for_shuffle_keys(model_.value(), table_, limit, [&](uint32_t row, uint64_t key) {
            rows.push_back(row);
            keys.push_back(mix(key));
        });
        return py::make_tuple(array_of(rows), array_of(keys));
    }

    py::tuple survey(double min_probability) {
        options_.min_probability = min_probability;
        const auto [pairs, around] = survey_rows(table_, options_);
        return py::make_tuple(members_of(pairs, &Link::left), members_of(pairs, &Link::right),
                              members_of(around, &Surroundings::best),
                              members_of(around, &Surroundings::crowd),
                              members_of(around, &Surroundings::rival));
    }

    py::tuple link(double min_probability) {
        options_.min_probability = min_probability;
        const std::vector<Link> links = link_rows(table_, options_).links;
        return py::make_tuple(members_of(links, &Link::left), members_of(links, &Link::right),
                              members_of(links, &Link::probability));
    }

    py::tuple dedupe(double min_probability) {
        options_.min_probability = min_probability;
        const std::vector<Membership> rows = dedupe_rows(table_, options_).rows;
        return py::make_tuple(members_of(rows, &Membership::group),
                              members_of(rows, &Membership::match),
                              members_of(rows, &Membership::probability));
    }

    // JSON, as in SQL, or None where there is no second row. The names are already JSON strings.
    std::vector<std::optional<std::string>> evidence(const std::vector<std::string>& names,
                                                     const Array<uint32_t>& a,
                                                     const Array<uint32_t>& b) {
        PairJudge& judge = judge_ ? *judge_ : judge_.emplace(model_.value());
        std::vector<std::optional<std::string>> texts(a.size());
        for (size_t pair = 0; pair < texts.size(); ++pair) {
            if (b.at(pair) == kMissing) {
                continue;
            }
            std::string& text = texts[pair].emplace("{");
            size_t column = 0;
            for (const auto& [comparison, weight] :
                 judge.evidence(table_, a.at(pair), b.at(pair))) {
                const int64_t tenths = std::llround(10 * weight);
                text.append(column == 0 ? "" : ", ").append(names.at(column));
                text.append(tenths < 0 ? ": {\"weight\": -" : ": {\"weight\": ");
                text.append(std::to_string(std::abs(tenths) / 10) + "." +
                            std::to_string(std::abs(tenths) % 10));
                text.append(", \"comparison\": \"").append(comparison).append("\"}");
                ++column;
            }
            text += '}';
        }
        return texts;
    }

  private:
    std::optional<LinkModel> model_;
    std::optional<PairJudge> judge_;
    RecordTable table_;
    std::vector<Verdict> verdicts_;
    std::vector<Surroundings> surroundings_;
    LinkOptions options_;
};

Array<uint32_t> first_of_groups(const Array<uint32_t>& a, const Array<uint32_t>& b,
                                uint32_t count) {
    Groups groups;
    for (py::ssize_t pair = 0; pair < a.size(); ++pair) {
        groups.link(a.at(pair), b.at(pair));
    }
    std::vector<uint32_t> firsts(count);
    for (uint32_t member = 0; member < count; ++member) {
        firsts[member] = groups.first_of(member);
    }
    return array_of(firsts);
}

}  // namespace

void bind_linking(py::module_& module) {
    module.attr("MAX_COLUMNS") = kMaxRecordColumns;
    module.attr("MAX_VALUE_BYTES") = kMaxRecordValueBytes;
    module.def("first_of_groups", &first_of_groups);
    module.def("check_relation", [](std::string_view name) { parse_relation(name); });
    module.def("count_model_columns",
               [](std::string_view json) { return read_model(json).readings().size(); });

    py::class_<Rows>(module, "Rows")
        .def(py::init<HeldColumn, size_t, Array<int64_t>, Array<uint32_t>, Array<uint32_t>>());
    py::class_<LinkTask>(module, "LinkTask")
        .def(py::init<std::vector<std::string>, const NumericColumns&, const Rows&,
                      const std::optional<std::string>&, std::string_view, double>())
        .def("set_verdicts", &LinkTask::set_verdicts)
        .def("set_surroundings", &LinkTask::set_surroundings)
        .def("train", &LinkTask::train)
        .def("keys", &LinkTask::keys)
        .def("survey", &LinkTask::survey)
        .def("link", &LinkTask::link)
        .def("dedupe", &LinkTask::dedupe)
        .def("evidence", &LinkTask::evidence);
}

}  // namespace simjoin::spark
